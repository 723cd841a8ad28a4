"""Detect a text file's character encoding."""

import codecs

from solarlib.reading.notation.words import EAST_ASIAN

HEAD_BYTES = 4000  # Enough to hold the headers, where the letters are.
# In UTF-16, every other byte of ASCII text is zero. A rule of thumb, a little under one half.
MIN_UTF16_ZERO_SHARE = 0.4

_BYTE_ORDER_MARKS = {  # UTF-32 first, since its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac-roman")
_EAST_ASIAN_CODE_PAGES = ("cp932", "gb18030", "cp949", "cp950", "euc_jp")
# Characters that headers are likely to hold.
_WESTERN_CHARACTERS = "°º²éèäöüñóí"
_EAST_ASIAN_CHARACTERS = {
    *"".join(EAST_ASIAN),
    *"地点站名電电力量観測观测所値值数據据计計器機机番号品質情報지점명관측값℃㎡（）のンー",
}
# Points for an East Asian code page, where a Western character earns one. Rules of thumb.
_POINTS_PER_CHARACTER = 2
_POINTS_PER_UNIT = 3


def detect_encoding(data: bytes) -> str:
    """The name of the codec that decodes those bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:HEAD_BYTES]
    for first_zero, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first_zero::2].count(0) > MIN_UTF16_ZERO_SHARE * len(head):
            return encoding
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        return _likeliest_code_page(head)
    return "utf-8"


def _likeliest_code_page(head: bytes) -> str:
    """The legacy code page that gives the most familiar characters.

    Digits are the same in all of them, so a wrong choice only misspells a header.
    """
    scores = {}
    for encoding in _WESTERN_CODE_PAGES:
        text = head.decode(encoding, "replace")
        scores[encoding] = sum(map(text.count, _WESTERN_CHARACTERS))
    for encoding in _EAST_ASIAN_CODE_PAGES:
        text = head.decode(encoding, "replace")
        familiar = [character for character in text if character in _EAST_ASIAN_CHARACTERS]
        undecodable = text[:-1].count("\ufffd")  # the head may end in the middle of a character
        scores[encoding] = _POINTS_PER_UNIT * (text.count("/㎡") + text.count("(℃)"))
        if len(set(familiar)) > 1 + undecodable:
            scores[encoding] += _POINTS_PER_CHARACTER * len(familiar) + 1
    return max(scores, key=scores.__getitem__)
