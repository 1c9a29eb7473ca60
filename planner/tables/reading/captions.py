"""What the caption of a row or column outside the flows says it is.

Each rule is a role, the codes that mean it (ESA 1995 and 2010, OECD, WIOD), and a pattern for words in
English, Hungarian, German, Czech, French, Spanish and Japanese, without accents. _FURTHER adds the main words
of some other languages. The first rule that fits wins.
"""

import re
from collections.abc import Sequence

from planner.tables.reading.codes import plain

_TOTAL = (
    r"\btotals?\b|\bsubtotal|^sum\b|osszes|mindossz|egyutt"
    r"|insgesamt|zusammen|summe|gesamt|celkem|ensemble|計$|\b(totale|totaal|totalt|razem|ogo[lł]em|spolu)\b"
)
_IMPORTS = r"\bimport(?!ant)|behozatal|einfuhr|dovoz|輸入|\binvoer"
_Rules = tuple[tuple[str, re.Pattern[str], re.Pattern[str]], ...]


# Italian, Portuguese, Dutch, Polish and Slovak; and India's abbreviations.
_FURTHER = {
    "value_added": r"valore aggiunto|valor (acrescentado|adicionado)|toegevoegde waarde|wartosc dodana",
    "product_taxes": r"imposte.* prodotti|impostos.* produtos|^productgebonden|podatki.* produktow|^nit$",
    "wages": r"redditi da lavoro|^remuneracoes|beloning van werknemers|zwiazane z zatrudnieniem"
    r"|odmeny zamest",
    "depreciation": r"ammortamenti|consumo de capital fi[jx]o|afschrijvingen|amortyzacja",
    "output": r"^(produzione|producao|produkcia)( (ai?|v) .*)?$|^produkcja globalna|^valor da producao",
    "exports": r"esportazion|\buitvoer|eksport",
    "investment": r"investimenti fissi|capital fixo|vaste activa|srodki trwa[lł]e|fixneho",
    "inventories": r"scorte|estoque|voorraden|srodkow obrotowych|zapasow|^cis$",
    "household": r"^(?!.*(servizio|servico|t b v))(.*famiglie|.*familias|.*huishoudens)|gospodarstw\w* domow"
    r"|^pfce$",
    "public": r"amministrazioni pubbliche|istituzioni sociali|administracoes|governo|isflsf|overheid|\bizw"
    r"|rzadow|niekomercyjn|verejnej spravy|^gfce$",
}


def _compile(*rules: tuple[str, str, str]) -> _Rules:
    return tuple(
        (role, re.compile(codes or "$^"), re.compile(f"{words}|{_FURTHER.get(role, '(?!)')}"))
        for role, codes, words in rules
    )


_ROWS = _compile(
    (
        "total",
        r"(cpa)?total|t|tot|p2(pp|adj)?|ttlintfnl|iifob|totca|t005",
        r"^(total )?intermediate (consumption|use|input)|^(osszes )?(folyo )?termelo ?felhasznalas"
        r"|^vorleistungen|^mezispotreba|内生部門計",
    ),
    (
        "adjustment",
        r"expadj|purr|purnr|intttm|opres|opnres|ciffob|adjp7|p33|p34",
        r"\bcif fob|purchases (abroad|on the domestic)|transport margins|non ?comparable imports",
    ),
    (
        "value_added",
        r"b1g(pb)?|b1gq|gva|va|valu|vabas|t006",
        r"^(?!other|net|.*\bnet$).*(value added|hozzaadott ertek|(?<!netto)wertschopfung|pridana hodnota"
        r"|valeur ajoutee|valor anadido)|^gva\b|^(total )?primary inputs|粗付加価値",
    ),
    (
        "other_value_added",
        r"d29.*|d39|b[23][gn].*|b2a3[gn]|gos.*|v00[23]|d1[12]s.*",
        r"(taxes|subsidies).* on production|other (net )?taxes|surplus|mixed income|^profits?\b|other value"
        r"|termelesi (ado|tamog)|mukodesi eredmeny|vegyes jov|produktionsabgaben|uberschuss|prebytek"
        r"|excedent|営業余剰|間接税|補助金|^capital$",
    ),
    (
        "product_taxes",
        r"d21.*|d31|txs.*",
        r"(taxes|subsidies).* on (\w+ ){0,3}products|^net tax|product taxes|^taxes( less subsidies)?$|^vat$"
        r"|termekado|termektamog|gutersteuern|dane na (vyrobky|produkty)|impots sur les produits"
        r"|impuestos.* productos",
    ),
    (
        "wages",
        r"d1|comp|labr|v001|coe",
        r"compensation (of )?employees|employee compensation|^compensation$|^labou?r( income| costs?)?$"
        r"|munkavallaloi jov|arbeitnehmerentgelt|nahrady zamest|remuneration des sal"
        r"|remuneracion de|雇用者所得",
    ),
    (
        "wage_part",
        r"d1[12]",
        r"\bwages\b|salaries|social contributions|^berek|keresetek|tarsadalombiztositasi hozz|lohne|^mzdy",
    ),
    (
        "depreciation",
        r"k1|p51c|cfc",
        r"consumption (of )?fixed capital|capital consumption|depreciation|ertekcsokken|amortizacio"
        r"|alloeszkoz felhaszn|abschreibungen|spotreba fixniho|consommation de capital|資本減耗",
    ),
    (
        "supply",
        r"sup(bp)?|ts(bp|pp)?",
        r"^(total )?(supply|resources)( at .*| bp| basic.*| total)?$|^(osszes )?forras|aufkommen|^zdroje",
    ),
    ("imports", r"p7.*|imp|impo|m", _IMPORTS),
    (
        "output",
        r"p1|go|output|t008|x",
        r"^(total |gross |domestic |industry |australian )*(output|production|outlays?|inputs?)s?"
        r"( (at|bp|basic|total|value|in|of industr)\b.*| \w?\d)?$|^(brutto |osszes |hazai )?kibocsatas"
        r"|^(brutto |osszes |teljes )termeles|^termelesi ertek"
        r"|^produktionswert|^produkce( zakl.*)?$|^produccion( a precios.*)?$|国内生産額",
    ),
    (
        "employment",
        r"emp|emptotal|empn",
        r"^(total |fte )?employment(?! (serv|activ|agenc|plac))|persons (employed|engaged)|^employed|^jobs"
        r"|^labou?r inputs|foglalkoztatott|letszam|erwerbstatige",
    ),
    ("total", "", _TOTAL),
)
_COLUMNS = _compile(
    ("total", r"(cpa)?total|t|tot|tu(bp|pp)?|t001", r"^total (use|supply|demand)s?\b|^total intermediate"),
    ("net_exports", r"b11", r"net exports|netto export"),
    ("visitors", r"consnonres", r"non ?resident(?!ial)"),
    ("exports", r"p6.*|expo?|f040|(int|ip)[er]x.*", r"\b(re)?export|kivitel|ausfuhr|vyvoz|輸出"),
    ("imports", r"p7.*|impo?|f050|(int|ip)im.*", _IMPORTS + "|関税"),
    (
        "investment",
        r"p51.*|gfcf|f02[enrs]|f(06|07|10)[ens]",
        r"fixed (capital|invest|asset)|\bgfcf|alloeszkoz|anlageinvest|ausrustungen|^bauten|fixniho"
        r"|capital fi(xe|jo)|固定資本",
    ),
    (
        "inventories",
        r"p5[23m].*|invnt|inven|f030",
        r"inventor|\bstocks?\b|valuables|keszlet|ertektargy|vorrat|zasob|existencias|在庫",
    ),
    (
        "household",
        r"p31?s14.*|hfce|consh|consabr|dpabr|f010",
        r"^(?!.*(non ?profit|serving|segito)).*(household|haztartas|haushalte|domacnost|menages|hogares)"
        r"|(private|personal) consumption|consumption private|lakossagi|民間消費|家計",
    ),
    (
        "public",
        r"p3[12]?s1[35].*|npish|ggfc|consg|consnp|f(06|07|10)c",
        r"government|non ?profit|npish|(public|collective) consumption|kormanyzat|kozossegi|allamhazt|staat"
        r"|erwerbszweck|organisationen|vladni|nezisko|administrations publiques|isblsm"
        r"|administraciones|isflsh|政府消費",
    ),
    ("capital", r"p5|gcf", r"capital formation|investment|felhalmozas|beruhazas|investitionen"),
    (
        "output",
        r"p1|go|output|t007|x",
        r"^(total |gross |domestic |commodity )*(output|production)\b|kibocsatas|produktionswert|国内生産額"
        r"|^(brutto |osszes |teljes )termeles|^termelesi ertek",
    ),
    ("total", "", r"^intermediate|termelo ?felhasznalas|mezispotreba"),
    ("consumption", r"p3(s1)?", r"consumption|fogyasztas|konsum|spotreb|consommation|consumo"),
    (
        "final",
        r"tfu|finu(bp)?|fd|t004",
        r"final (use|demand)|vegso (felhaszn|kereslet)|letzte verwendung|konecne uziti|最終需要",
    ),
    ("total", "", _TOTAL),
)
# These override a nearer caption: "Government" under "Gross fixed capital formation" is investment.
_OVERRIDING = ("investment", "exports", "imports")
_VAGUE = ("total", "final", "consumption", "capital")
_OF_WHICH = re.compile(r"\b(of which|o w|thereof|ebbol|darunter|dar|z toho|dont|de los cuales)\b")
_OUTSIDE_EU = re.compile(
    r"^p[67] ?(s22|d0)$|rw$|\b(extra|non|outside( the)?) ?eu|rest of (the )?world|\brow\b|third countr"
    r"|(eu|unio) ?n? kivul|nem eu|drittland|mimo eu|non ?members?( states| countries)? of (the )?eu"
)
_INSIDE_EU = re.compile(r"^p[67] ?(s21\d*|b0|u[23])$|\deu$|\beu\b|intra ?eu|european union|\bunio")
# In or out of the euro area: parts of the EU where the rest of the world has a line of its own.
_EURO_AREA = re.compile(r"euro ?(area|zon|raum|ovezet)|\bemu\b|monetary union")


def _role(text: str, rules: _Rules) -> str:
    words = plain(text)
    code = words.replace(" ", "")
    # T, M and X are also sectors' codes; only the UK's "_T" is safe.
    if len(code) <= 1 and text != "_T":
        return ""
    for role, codes, _ in rules:
        if codes.fullmatch(code):
            return role
    return next((role for role, _, pattern in rules if pattern.search(words)), "")


def row_role(captions: Sequence[str]) -> str:
    """The role, or "" when the captions are not known."""
    roles = [role for text in captions if (role := _role(text, _ROWS))]
    return next((role for role in roles if role != "total"), "total" if roles else "")


def column_role(captions: Sequence[str]) -> str:
    # A caption may be broken over several rows.
    texts = [*captions, " ".join(reversed(captions))]
    roles = [role for text in texts if (role := _role(text, _COLUMNS))]
    if "visitors" in roles:
        return "visitors"
    telling = [role for role in roles if role in _OVERRIDING] or [r for r in roles if r not in _VAGUE]
    return next(iter(telling or roles), "")


def is_coded(captions: Sequence[str], of_column: bool) -> bool:
    """Whether a standard code, such as B1G, gives the role. Words may be those of a sector's name."""
    codes = [plain(text).replace(" ", "") for text in captions]
    rules = _COLUMNS if of_column else _ROWS
    return any(len(code) > 1 and pattern.fullmatch(code) for code in codes for _, pattern, _ in rules)


def is_households(captions: Sequence[str]) -> bool:
    return any(re.fullmatch(r"households?|haztartasok|lakossag|haushalte", plain(text)) for text in captions)


def names_a_part(captions: Sequence[str]) -> bool:
    """Whether a line of trade is for some partners or products only."""
    partners = any(re.search(r"\b(from|rest of|competing|complementary)\b", plain(text)) for text in captions)
    return partners or any(market_of(captions))


def is_total(captions: Sequence[str]) -> bool:
    return any(re.search(_TOTAL, plain(text)) for text in captions)


def is_of_which(captions: Sequence[str]) -> bool:
    return any(_OF_WHICH.search(plain(text)) for text in captions)


def is_imported(captions: Sequence[str]) -> bool:
    return any(re.search(rf"^imp\b|{_IMPORTS}", plain(text)) for text in captions)


def market_of(captions: Sequence[str]) -> tuple[str, str]:
    """Where to or from ("EU", "ROW", "euro" or ""), and of what ("goods", "services" or "")."""
    texts = [plain(text) for text in captions]
    places = (("euro", _EURO_AREA), ("ROW", _OUTSIDE_EU), ("EU", _INSIDE_EU))
    place = next((name for text in texts for name, pattern in places if pattern.search(text)), "")
    goods = any(re.search(r"goods|^p[67]1|\baru|termek", text) for text in texts)
    services = any(re.search(r"services|^p[67]2|szolgaltatas", text) for text in texts)
    return place, "" if goods == services else "goods" if goods else "services"
