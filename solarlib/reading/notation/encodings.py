"""Which encoding a text is in."""

import codecs

from solarlib.reading.notation.words import EAST_ASIAN

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "°º²éèäöüñóí"
_EASTERN = set(
    "".join(EAST_ASIAN) + "地点站名電电力量観測观测所値值数據据計计器機机番号品質情報지점명관측값℃㎡（）のンー"
)


def encoding_of(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    head = data[:4000]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):  # with no mark, every other byte is zero
        if head[start::2].count(0) > 0.4 * len(head):
            return name
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def _code_page(head: bytes) -> str:
    """The one that shows most familiar characters. Digits are the same in all, so an error only misspells a header."""
    scores = {name: sum(map(head.decode(name, "replace").count, _WESTERN)) for name in ("cp1252", "cp850", "mac-roman")}
    for name in ("cp932", "gb18030", "cp949", "cp950", "euc_jp"):
        text = head.decode(name, "replace")
        familiar = [character for character in text if character in _EASTERN]
        scores[name] = 2 * len(familiar) + 1 if len(set(familiar)) > 1 + text[:-1].count("\ufffd") else 0
        scores[name] += 3 * (text.count("/㎡") + text.count("(℃)"))
    return max(scores, key=scores.__getitem__)
