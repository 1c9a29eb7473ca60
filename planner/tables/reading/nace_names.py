"""Short English names for the 64 industries of NACE Rev. 2 and the products of CPA that match them."""

import re
from collections.abc import Sequence

from planner.tables.reading.codes import match_key

_LIST = """A01 Agriculture; A02 Forestry; A03 Fishing; B Mining and quarrying; C10-12 Food, drink and tobacco;
C13-15 Textiles, clothing and leather; C16 Wood; C17 Paper; C18 Printing; C19 Coke and refined petroleum;
C20 Chemicals; C21 Pharmaceuticals; C22 Rubber and plastics; C23 Other non-metallic minerals;
C24 Basic metals; C25 Fabricated metal products; C26 Computers, electronics and optics;
C27 Electrical equipment; C28 Machinery; C29 Motor vehicles; C30 Other transport equipment;
C31-32 Furniture and other manufactures; C33 Repair and installation of machinery;
D Electricity, gas and steam; D35 Electricity, gas and steam; E36 Water supply; E37-39 Sewerage and waste;
F Construction; G45 Trade and repair of motor vehicles; G46 Wholesale trade; G47 Retail trade;
H49 Land transport and pipelines; H50 Water transport; H51 Air transport;
H52 Warehousing and transport support; H53 Post and couriers; I Accommodation and food services;
J58 Publishing; J59-60 Film, music and broadcasting; J61 Telecommunications;
J62-63 Computer and information services; K64 Financial services; K65 Insurance and pension funds;
K66 Auxiliary financial services; L Real estate; L68 Real estate; L68A Imputed rents of owner-occupiers;
L68B Real estate, without imputed rents; M69-70 Legal, accounting and management services;
M71 Architecture and engineering; M72 Research and development; M73 Advertising and market research;
M74-75 Other professional and veterinary services; N77 Rental and leasing; N78 Employment services;
N79 Travel agencies; N80-82 Security, building and office services; O Public administration and defence;
O84 Public administration and defence; P Education; P85 Education; Q86 Human health;
Q87-88 Residential care and social work; R90-92 Arts, culture and gambling; R93 Sport and recreation;
S94 Membership organisations; S95 Repair of computers and household goods; S96 Other personal services;
T Households as employers; U Extraterritorial organisations"""
_NAMES = {match_key(code): name for code, name in re.findall(r"(\S+) ([^;]+);?", " ".join(_LIST.split()))}


def standard_names(codes: Sequence[str]) -> list[str]:
    """Names, if the codes are NACE's by and large: B or F alone could be anything."""
    names = [_NAMES.get(match_key(code), "") for code in codes]
    telling = sum(bool(name) and len(code) > 1 for code, name in zip(codes, names, strict=True))
    return names if telling >= max(10, len(codes) / 2) else [""] * len(codes)
