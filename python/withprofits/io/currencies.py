"""The signs and codes of currencies. Other letters beside a figure may change its size."""

import re

# ISO 4217, with the codes that the euro replaced.
_CODES = """AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN
    BZD CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP
    GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD
    KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK
    NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD
    SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF
    XPF YER ZAR ZMW ZWG ZWL
    ATS BEF CYP DEM EEK ESP FIM FRF GRD HRK IEP ITL LTL LUF LVL MTL NLG PTE SIT SKK""".split()  # noqa: SIM905
# What each other sign may stand for.
_DOLLARS = {
    "US$": "USD",
    "CA$": "CAD",
    "C$": "CAD",
    "AU$": "AUD",
    "A$": "AUD",
    "NZ$": "NZD",
    "HK$": "HKD",
    "SG$": "SGD",
    "S$": "SGD",
    "NT$": "TWD",
    "MX$": "MXN",
    "R$": "BRL",
    "J$": "JMD",
    "TT$": "TTD",
    "N$": "NAD",
    "EC$": "XCD",
    "FJ$": "FJD",
    "RD$": "DOP",
}
_SIGNS = _DOLLARS | {
    "$": " ".join([*_DOLLARS.values(), "ARS BBD BMD BSD CLP COP KYD"]),
    "£": "GBP EGP GIP",
    "GB£": "GBP",
    "€": "EUR",
    "¥": "JPY CNY",
    "￥": "JPY CNY",
    "CN¥": "CNY",
    "JP¥": "JPY",
    "₹": "INR",
    "₩": "KRW",
    "₱": "PHP",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "₦": "NGN",
    "฿": "THB",
    "₫": "VND",
    "₴": "UAH",
    "Fr.": "CHF",
    **dict.fromkeys(("kr", "kr."), "SEK DKK NOK ISK"),
    **dict.fromkeys(("Rs", "Rs."), "INR PKR LKR MUR NPR"),
    "RMB": "CNY",
    "CNH": "CNY",
    "STG": "GBP",
    "NIS": "ILS",
}

# Patterns: for Python, the codes and the signs that are listed; for Polars, any other sign too.
LISTED = "|".join([*_CODES, *map(re.escape, sorted(_SIGNS, key=len, reverse=True))])
CURRENCY = rf"(?:{LISTED}|\p{{Sc}})"


def could_be_one(signs: set[str]) -> bool:
    """Whether those are all ways to write one currency."""
    return not signs or bool(set.intersection(*(set(_SIGNS.get(s, s).split()) for s in signs)))
