"""What people call the statistics in a summary row. A word only ever backs up the arithmetic."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

_WORDS = {
    "sum": "total totals sum subtotal summe gesamt gesamtsumme gesamtergebnis ergebnis "
    "insgesamt zwischensumme somme sous-total suma soma totale somma totaal som eindtotaal "
    "summa totalt ialt yhteensä razem celkem součet spolu összesen összeg toplam jumlah ukupno "
    "tổng Σ итого итог всего сумма разом σύνολο 合計 合计 総計 总计 總計 小計 小计 集計 汇总 "
    "합계 총계 소계 المجموع",
    "mean": "mean average avg mittelwert mittel durchschnitt moyenne media promedio gemiddelde "
    "medel medelvärde genomsnitt gennemsnit gjennomsnitt keskiarvo średnia průměr priemer átlag "
    "medie ortalama rata-rata prosjek trungbình Ø среднее середнє μέσοςόρος 平均 平均値 平均值 "
    "均值 평균 المتوسط",
    "deviation": "sd stdev stddev standarddeviation stabw standardabweichung écarttype "
    "desviaciónestándar desviacióntípica desviopadrão deviazionestandard standaarddeviatie "
    "standardavvikelse keskihajonta odchyleniestandardowe стандартноеотклонение 標準偏差 标准差 "
    "표준편차",
    "error": "sem stderr stderror standarderror standardfehler",
    "variance": "variance varianz varianza variância дисперсия 分散 方差",
    "median": "median médiane mediana mediaan медиана 中央値 中位数",
    "minimum": "min minimum mínimo lowest минимум мин 最小 最小値 最小值 최소",
    "maximum": "max maximum máximo massimo highest максимум макс 最大 最大値 最大值 최대",
    "count": "count n anzahl nombre cuenta aantal antal количество 件数 个数 计数",
}
_FILLERS = {"grand", "overall", "all", "of", "for", "general", "generale", "geral", "общии"}
_TOKEN = re.compile(r"[\u3040-\u9fff]|\d+|[^\W\d_\u3040-\u9fff]+")


def tokens(label: str) -> tuple[str, ...]:
    """Words and numbers, without case or accents. Chinese and Japanese go by the character."""
    letters = unicodedata.normalize("NFKD", label.casefold())
    return tuple(_TOKEN.findall("".join(c for c in letters if not unicodedata.combining(c))))


_STATISTIC = {"".join(tokens(word)): name for name, text in _WORDS.items() for word in text.split()}


def named_statistic(words: tuple[str, ...], others: Collection[str]) -> str | None:
    """The statistic that these words name, perhaps among `others`, as "Total cost" does."""
    own = [word for word in words if word not in _FILLERS]
    rest = [word for word in own if word not in others]
    return _STATISTIC.get("".join(own)) or _STATISTIC.get("".join(rest))


def name_odds(statistic: str | None, unnamed: float) -> float:
    """How likely a design is to have such a name. Many are called "Max", and few "Average"."""
    if statistic is None:
        return unnamed
    return 0.05 if statistic in ("minimum", "maximum", "median", "count") else 1e-4
