import pytest

from core.inspection.reading.kinds import classify

TEXTS = {
    "weld": "GW|GirthWeld|GIRTH WELD NWT 0.344/0.500IN|Weld|WELD 120|Girth weld - ERW start|girth_weld|G.W.|"
    "Weld / Change in wall thickness|Circumferential weld|Girth weld (near valve)|Weld / Longitudinal seam|"
    "Tie-in weld|WELD / BENB",
    "corrosion": "Metal Loss|EXT ML|CORR|cluster|MetalLoss|ANOM / COCL|"
    "Pitting|ML-EXT|Int. corrosion|MELO-CORR|"
    "Metal loss near girth weld|Corrosion under sleeve|Seam weld corrosion|Metal loss in dent|Wall loss|"
    "Metal loss, possible mill origin|Metal loss - not manufacturing|Corrosion (no crack)|EXT ML REPAIRED|"
    "Girth weld metal loss|Repaired metal loss|Metal loss - close to bend|Corrosion near corrosion coupon|"
    "Metal loss - mill scale nearby; corrosion|Metal loss - construction road crossing",
    "manufacturing": "MFG|*INT MFG|metal loss-manufacturing anomaly|"
    "Mill anomaly|ANOM / MIAN|Pipe mill feature|"
    "Construction anomaly|Grinding|Metal Loss (Mill)|Non-corrosion metal loss|Mill anomaly cluster|MELO-MIFE",
    "dent": "Dent|DENT-1.2%OD (0.288IN)|Seam Weld Dent|"
    "Dent with metal loss|DENP|Ovality|Wrinkle|Dent on weld",
    "crack": "Crack|SCC|Stress corrosion cracking|Crack-like|Crack cluster|Girth weld crack|ANOM / LWCR",
    "anomaly": "Girth Weld Anomaly|Seam Weld Manufacturing Anomaly|SWA|Lamination|GWAN|Gouge|Gouge cluster|"
    "Lamination / GENE|Anomaly on girth weld|Arc strike",
    "repair": "Start Sleeve|Area End Composite Wrap|Clock Spring|REPA / WSLB|Sleeve start|Repair patch|"
    "Weld sleeve begin|Sleeve over corrosion",
    "fitting": "Valve|Field Bend|Stopple Tee|Start Casing|Casing sleeve|Weldolet|Isolation joint|Offtake|"
    "Corrosion coupon|Crack arrestor|COMP / VALV|Pipe support|Factory bend|Flange joint",
    "other": "AGM|Start Repair Marker|End Recoat|Wall thickness change|WT change|Heat shrink sleeve|Magnet|"
    "Coating repair|REPA / COTB|Close metal object|Seam weld|Road crossing",
    None: "XQ7|Anomaly||Feature|Unknown|Korozja|17|near girth weld",
}


@pytest.mark.parametrize("kind", TEXTS)
def test_vendor_texts(kind):
    assert {text: classify(text) for text in TEXTS[kind].split("|") if classify(text) != kind} == {}
