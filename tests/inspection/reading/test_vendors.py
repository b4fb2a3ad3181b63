"""One small line, as different vendors, countries and workbooks give it."""

import io
from dataclasses import replace
from pathlib import Path

import pytest
import xlsxwriter

from core.errors import InputError
from core.files import open_workbook
from core.files.formats import xls
from core.inspection.reading.listing import read_listing
from core.inspection.reading.mapping import Mapping
from core.inspection.reading.proposal import propose
from core.workflow.imports import each_run

METAL_LOSS = [
    (3.5, "corrosion", 25, 40, 8, False),
    (15.25, "manufacturing", 12, 20, 8, False),
    (17, "corrosion", 45, 120, 8, True),
    (30.5, "corrosion", 30, 60, 10, False),
]
LINE = """0;{weld};8;;
3,5;{loss};;25;40
8;{dent};;2,1;150
12;{weld};8;;
15,25;{mill};;12;20
16,5;{start};;;
17;{loss};;45;120
18;{end};;;
24;{weld};10;;
30,5;{loss};;30;60"""
ENGLISH = "Distance (m);Type;WT (mm);Depth (%);Length (mm)"
XLS = Path(__file__).with_name("percent-cells.xls")


def listing_text(header, words):
    names = ("weld", "loss", "mill", "dent", "start", "end")
    return f"{header}\n{LINE.format(**dict(zip(names, words.split(','), strict=True)))}"


def book(sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return open_workbook(data.getvalue(), "run.xlsx")


def metal_loss(workbook, mapping=None, sheet=None):
    proposal = propose(workbook, sheet)
    assert mapping or not proposal.questions
    features = read_listing(workbook, mapping or proposal.mapping).features
    columns = ["distance_m", "kind", "depth_pct", "length_mm", "wall_mm", "repaired"]
    chosen = features[features["kind"].isin(["corrosion", "manufacturing"])]
    return list(chosen[columns].round(3).itertuples(index=False, name=None))


@pytest.mark.parametrize(("header", "words"), [
    ("Entfernung [m];Merkmal;Wanddicke [mm];Tiefe [%];Länge [mm]",
     "Rundnaht,Metallverlust außen,Herstellungsfehler,Beule,Manschette Anfang,Manschette Ende"),
    ("Distance (m);Type d'anomalie;Épaisseur (mm);Profondeur (%);Longueur (mm)",
     "Soudure,Perte d'épaisseur,Défaut de fabrication,Enfoncement,Début manchon,Fin manchon"),
    ("Distancia (m);Tipo;Espesor (mm);Profundidad (%);Longitud (mm)",
     "Soldadura,Pérdida de metal,Anomalía de fabricación,Abolladura,Inicio refuerzo,Fin refuerzo"),
    ("Distância (m);Tipo;Espessura (mm);Profundidade (%);Comprimento (mm)",
     "Solda,Corrosão externa,Defeito de fabricação,Amassamento,Início luva,Fim luva"),
    ("Afstand (m);Soort;Wanddikte (mm);Diepte (%);Lengte (mm)",
     "Rondlas,Metaalverlies,Fabricagefout,Deuk,Begin reparatiemof,Einde reparatiemof"),
    (ENGLISH, "GWD,MLOS,Anomaly - Milling,DNT,SLV START,SLV END"),
    ("Log distance [m];Feature type;Feature identification;Anomaly identification;t [mm];d [%];L [mm]",
     "Weld;Longitudinal seam;,Anomaly;;Corrosion,Anomaly;;Pipe mill anomaly,Anomaly;;Dent plain,"
     "Repair;Welded sleeve begin;,Repair;Welded sleeve end;"),
])  # fmt: skip
def test_usual_words_need_no_mapping(header, words):
    assert metal_loss(open_workbook(listing_text(header, words).encode("cp1252"), "a.csv")) == METAL_LOSS


@pytest.mark.parametrize("ends", ["Inicio camisa,Fin camisa", "Mantelrohr Anfang,Mantelrohr Ende"])
def test_what_may_be_a_casing_repairs_nothing(ends):
    workbook = open_workbook(listing_text(ENGLISH, f"GW,ML,MFG,Dent,{ends}").encode(), "a.csv")
    assert not read_listing(workbook, propose(workbook).mapping).features["repaired"].any()


def test_a_mapping_names_the_codes_for_the_ends_of_a_repair():
    workbook = open_workbook(listing_text(ENGLISH, "GW,ML,MFG,Dent,OP-P,OP-K").encode(), "a.csv")
    mapping = replace(propose(workbook).mapping, kinds={"OP-P": "repair-start", "OP-K": "repair-end"})
    assert metal_loss(workbook, Mapping.from_toml(mapping.to_toml())) == METAL_LOSS


@pytest.mark.parametrize("text", [
    "km post,Type,WT (mm),Depth (%),Length (mm)\n0.0035,ML,8,25,40",
    "Start distance (m),End distance (m),Type,WT (mm),Depth (%)\n3.5,3.54,ML,8,25",
])  # fmt: skip
def test_other_ways_to_give_place_and_length(text):
    assert metal_loss(open_workbook(text.encode(), "a.csv")) == METAL_LOSS[:1]


def test_xls_with_titles_times_and_cells_shown_as_percent():
    workbook = open_workbook(XLS.read_bytes(), XLS.name)
    assert metal_loss(workbook) == METAL_LOSS
    features = read_listing(workbook, propose(workbook).mapping).features
    assert features["clock_deg"].dropna().tolist() == [90, 0, 195, 270, 157.5]


def test_a_cut_xls_has_no_percent_cells():
    data = XLS.read_bytes()
    assert list(xls.percent_cells(data, "Pipeline Listing")) == [4]
    assert not any(xls.percent_cells(data[:size], "Pipeline Listing") for size in range(0, 4000, 137))


WELDS = [["Weld No", "Log distance (mm)", "Wall (cm)"], [10, 0, 0.8], [20, 12_000, 0.8], [30, 24_000, 1]]
BY_OFFSET = [
    ["Weld No", "Distance from weld (m)", "Type", "Depth (%)", "Length (mm)"],
    [10, 3.5, "ML", 25, 40], [20, -3.25, "MFG", 12, 20], [20, 5, "ML, repaired", 45, 120], [30, 6.5, "ML", 30, 60],
]  # fmt: skip
BY_DISTANCE = [["Distance (m)", "Type", "Depth (%)", "Length (mm)"], *(row[:4] for row in METAL_LOSS)]
REPAIRS = [["Distance (m)", "Type"], [16.5, "Sleeve start"], [18, "Sleeve end"]]


def test_welds_and_repairs_on_other_sheets_are_joined():
    assert metal_loss(book({"Weld log": WELDS, "Anomalies": BY_OFFSET})) == METAL_LOSS
    assert metal_loss(book({"Welds": WELDS, "Metal loss": BY_DISTANCE, "Repairs": REPAIRS})) == METAL_LOSS
    planned = book({"Welds": WELDS, "Metal loss": BY_DISTANCE, "Recommended repairs": REPAIRS})
    assert not any(row[-1] for row in metal_loss(planned))


def test_only_the_welds_of_the_same_run_are_joined():
    thin = [WELDS[0], [10, 0, 0.5]]
    sheets = {"Welds 2015": thin, "ML 2015": BY_OFFSET[:2], "Welds 2022": WELDS, "ML 2022": BY_OFFSET}
    assert metal_loss(book(sheets), sheet="ML 2022") == METAL_LOSS
    unclear = book({"Welds": WELDS, "ML 2015": BY_DISTANCE, "ML 2022": BY_DISTANCE})
    listing = read_listing(unclear, propose(unclear, "ML 2022").mapping)
    assert "sheet 'Welds' are not read" in listing.notes[0] and listing.features["wall_mm"].isna().all()


def test_joining_can_be_declined():
    workbook = book({"Welds": WELDS, "Metal loss": BY_DISTANCE})
    mapping = replace(propose(workbook).mapping, join_sheets=False)
    assert len(read_listing(workbook, mapping).features) == 4


def test_the_tally_is_chosen_over_its_extracts_and_a_fuller_list_over_the_tally():
    assert (
        propose(book({"List of anomalies": BY_OFFSET[:3], "Pipe tally": BY_OFFSET})).mapping.sheet
        == "Pipe tally"
    )
    fuller = book({"List of anomalies": BY_OFFSET, "Pipe tally": BY_OFFSET[:3]})
    assert propose(fuller).mapping.sheet == "List of anomalies"


RUNS = """Weld,InspectionYear,JointLength_m,RelativeDistance_m,WT_mm,Length_mm,Depth_mm
2,1,11,1,8,20,1\n1,3,10,4,8,20,1\n2,3,11,1,8,20,2\n2,7,11,1,8,20,3"""


def test_counted_runs_need_one_year_and_share_their_distances():
    workbook = open_workbook(RUNS.encode(), "runs.csv")
    runs = each_run(propose(workbook), [2010])
    assert [year for _, year in runs] == [2010, 2012, 2016]
    assert [read_listing(workbook, each).features["distance_m"].max() for each, _ in runs] == [11, 11, 11]


def test_numbered_runs_need_a_year_each():
    proposal = propose(open_workbook(RUNS.replace("InspectionYear", "Run").encode(), "runs.csv"))
    with pytest.raises(InputError, match="the year of each"):
        each_run(proposal, [2010])
    assert [year for _, year in each_run(proposal, [2001, 2009, 2020])] == [2001, 2009, 2020]


@pytest.mark.parametrize(("header", "words", "code_page"), [
    ("Дистанция по одометру, м;Характер особенности;Толщина стенки, мм;Глубина, %;Длина, мм",
     "Поперечный шов,Коррозия на продольном шве,Заводской дефект,Вмятина,Начало муфты,Конец муфты", "cp1251"),
    ("Distanza progressiva (m);Tipo di anomalia;Spessore (mm);Profondità (%);Lunghezza (mm)",
     "Saldatura,Perdita di metallo,Difetto di fabbricazione,Ammaccatura,Inizio manicotto,Fine manicotto", "cp1252"),
    ("检测里程（m）;特征类型;壁厚/mm;深度%;长度（毫米）",
     "环焊缝,外部金属损失,制造缺陷,凹陷,修复套筒起点,修复套筒终点", "gb18030"),
    ("Posição (m);Descrição;Esp. (mm);Prof. (%);Compr. (mm)", "Solda,CORR,MIAN,DENP,WSLB,WSLE", "cp1252"),
])  # fmt: skip
def test_a_language_is_read_in_utf8_and_in_its_own_code_page(header, words, code_page):
    for encoding in ("utf-8", code_page):
        assert metal_loss(open_workbook(listing_text(header, words).encode(encoding), "a.csv")) == METAL_LOSS
