"""The usual German, French, Spanish, Portuguese and Dutch words of a listing, in English.

Words that may mean a casing as well as a sleeve (camisa, mof) are left out: a wrong repair hides a defect.
"""

import re

from ...files.headers import split_words

START = "anfang beginn debut inicio comienzo"
END = "ende fin fim einde"
_WORDS = {
    # Headers
    "distance": "entfernung distanz abstand distancia afstand",
    "odometer": "logdistanz wegstrecke stationierung odometre odometro progresiva progressiva hodometro logafstand",
    "absolute": "absolut absolue absoluta absoluto",
    "relative": "relativ relativa relatieve",
    "upstream": "amont arriba anterior montante vorherige vorherigen stroomopwaarts",
    "downstream": "aval abajo posterior jusante nachsten stroomafwaarts",
    "joint": "rohr tube tubo junta buis",
    "joint number": "rohrnummer rohrnr buisnummer",
    "joint length": "rohrlange rohrlaenge buislengte",
    "weld number": "nahtnummer nahtnr rundnahtnummer lasnummer",
    "number": "nummer numero nro",
    "length": "lange laenge longueur longitud largo comprimento lengte",
    "width": "breite largeur ancho anchura largura breedte",
    "depth": "tiefe fehlertiefe profondeur profundidad profundidade prof diepte",
    "max": "maximale maxima maximo",
    "wall": "wanddicke wandstarke wandstaerke wand wanddikte epaisseur paroi espesor pared espessura parede",
    "nominal wall": "nennwanddicke nennwandstarke",
    "remaining wall": "restwanddicke restwandstarke restwanddikte",
    "nominal": "nominale",
    "remaining": "restante residuelle remanente remanescente",
    "clock": "uhrlage uhrzeit uhrposition umfangslage horaire horaria orientacion orientacao klokpositie klokstand",
    "position": "posicion posicao positie lage ubicacion localizacao",
    "feature": "merkmal ereignis befund evenement evento caracteristica kenmerk",
    "type": "art tipo soort",
    "feature type": "fehlerart fehlertyp merkmalstyp",
    "identification": "identifikation identificacion identificacao identificatie",
    "description": "beschreibung bezeichnung descripcion descricao omschrijving",
    "comment": "bemerkung bemerkungen kommentar commentaire commentaires remarque remarques comentario "
    "comentarios observacion observaciones observacao observacoes opmerking opmerkingen",
    "side": "seite cote lado superficie zijde",
    "diameter": "durchmesser diametre diametro",
    "year": "jahr annee ano jaar",
    "average": "mittlere moyenne promedio media gemiddelde",
    "cover": "uberdeckung couverture tapada cobertura dekking",
    # Kinds
    "weld": "naht schweißnaht schweissnaht rundnaht rundschweißnaht soudure soldadura solda rondlas lasnaad",
    "seam": "langsnaht spiralnaht longitudinale costura langsnaad langslas",
    "metal loss": "metallverlust materialverlust materialabtrag wanddickenverlust metaalverlies materiaalverlies",
    "loss": "perte manque perdida perda",
    "corrosion": "korrosion lochfraß lochfrass corrosao corrosie picadura piqure",
    "external corrosion": "außenkorrosion aussenkorrosion",
    "internal corrosion": "innenkorrosion",
    "manufacturing": "herstellungsfehler fertigungsfehler walzfehler herstellungsbedingt fertigungsbedingt "
    "fabricacion fabricacao manufactura fabricagefout fabricage walsfout",
    "anomaly": "anomalie anomalia fehler defaut defecto defeito afwijking",
    "dent": "beule delle enfoncement abolladura amassamento mossa deuk",
    "crack": "riss fissure grieta fisura trinca scheur",
    "lamination": "dopplung laminacion laminacao dubbeling",
    "sleeve": "manschette reparaturmanschette manchon luva reparatiemof",
    "repair": "reparatur reparation reparacion refuerzo reparo reparatie",
    "shrink": "thermo thermoretractable termocontratil termocontraible",
    "coating": "umhullung revetement revestimiento recubrimiento revestimento bekleding",
    "casing": "mantelrohr schutzrohr fourreau gaine mantelbuis",
    "valve": "schieber armatur vanne valvula afsluiter",
    "bend": "bogen coude cintre codo curva bocht",
    "tee": "abzweig stutzen piquage derivacion derivacao aftakking",
    "flange": "flansch bride brida flens",
    "marker": "marqueur marcador",
    "external": "außen aussen extern externe externa externo uitwendig",
    "internal": "innen intern interne interna interno inwendig",
    "near": "nahe neben proche cerca proximo perto nabij",
    "not": "nicht kein keine sans sin sem nao geen niet",
    "possible": "moglich moglicherweise posible possivel mogelijk",
    "planned": "geplant prevu previsto prevista gepland",
    "start": START,
    "end": END,
}
ENGLISH = {word: english for english, words in _WORDS.items() for word in words.split()}
_FILLERS = frozenset(("de", "del", "du", "da", "do", "la", "al", "zur", "zum", "der", "van", "tot", "aguas"))


def english_words(text: str) -> list[str]:
    """
    >>> english_words("Type d'anomalie"), english_words("Pérdida de metal externa")
    (['type', 'anomaly'], ['metal', 'loss', 'external'])
    """
    return in_english(split_words(without_elisions(text)))


def without_elisions(text: str) -> str:
    """French d' and l' would be read as depth and length."""
    return re.sub(r"(?i)\b[dl]['’](?=[^\W\d_]{3})", "", text)


def in_english(words: list[str]) -> list[str]:
    if not any(word in ENGLISH for word in words):
        return words
    text = " ".join(ENGLISH.get(word, word) for word in words if word not in _FILLERS)
    return re.sub(r"\bloss (metal|material|wall)\b", r"\1 loss", text).split()
