"""The signs and codes of currencies. Other letters beside a figure may change its size."""

# ISO 4217, with the codes that the euro replaced.
CODES = "|".join(
    """AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN
    BZD CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP
    GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD
    KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK
    NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD
    SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF
    XPF YER ZAR ZMW ZWG ZWL
    ATS BEF CYP DEM EEK ESP FIM FRF GRD HRK IEP ITL LTL LUF LVL MTL NLG PTE SIT SKK""".split()  # noqa: SIM905
)
# The letters before a dollar sign, with their currency's code.
_DOLLARS = {
    **{"US": "USD", "CA": "CAD", "C": "CAD", "AU": "AUD", "A": "AUD", "NZ": "NZD", "HK": "HKD"},
    **{"SG": "SGD", "S": "SGD", "NT": "TWD", "MX": "MXN", "R": "BRL", "J": "JMD", "TT": "TTD"},
}
# A pattern for Polars.
CURRENCY = rf"(?:(?:{'|'.join(_DOLLARS)})\$|\p{{Sc}}|{CODES}|kr\.?|Fr\.|Rs\.?)"

_MEANINGS = {f"{letters}$": code for letters, code in _DOLLARS.items()} | {
    "$": " ".join([*_DOLLARS.values(), "ARS BBD BMD BSD CLP COP FJD KYD NAD XCD"]),
    "£": "GBP EGP GIP",
    "€": "EUR",
    "¥": "JPY CNY",
    "₹": "INR",
    "Fr.": "CHF",
    **dict.fromkeys(("kr", "kr."), "SEK DKK NOK ISK"),
    **dict.fromkeys(("Rs", "Rs."), "INR PKR LKR MUR NPR"),
}


def could_be_one(signs: set[str]) -> bool:
    """Whether those are all ways to write one currency. A sign that is not listed may be any code."""
    known = [set(_MEANINGS.get(s, s).split()) for s in signs if s in _MEANINGS or s.isalpha()]
    bare = {s for s in signs if len(s) == 1}
    return len(bare) <= 1 and (not known or bool(set.intersection(*known)))
