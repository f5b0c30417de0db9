"""Tables from pmo.dat, in which NEWAVE echoes the deck as it understood it."""

import re

import pandas as pd


class Echo:
    def __init__(self, file):
        self.text = file.read_text(encoding="latin-1")

    def lines(self, title, until):
        return re.split(until, self.text.split(title, 1)[1], maxsplit=1)[0].splitlines()

    def by_month(self, title, until, heading):
        """By name, block, year and month. The years after the study are called POS."""
        values = {}
        for line in self.lines(title, until):
            if found := re.match(heading, line.strip()):
                name = found[1]
            elif found := re.match(r"PATAMAR: +(\d)", line.strip()):
                block = int(found[1])
            elif re.match(r"(\d{4}|POS) ", line.strip()):
                year, *months = line.split()
                for month, value in enumerate(months, start=1):
                    values.setdefault((name, block, year, month), float(value))
        return pd.Series(values)

    def net_demand_mw(self):
        return self.by_month("DADOS DE MERCADO LIQUIDO", r"\n +DADOS", r"SUBSISTEMA: (\S+)")

    def least_generation_mw(self):
        title = "GERACAO HIDRAULICA MINIMA POR USINA"
        return self.by_month(title, r"\n +(?:DADOS|RESTRI|PENAL|CONFIG)", r"USINA (\S+)$")

    def plants(self):
        rows = re.findall(
            r"(?m)^  (\S.{11}) +\d+ +(\d+)\. +(\d+)\. +(\d+)\. +([\d.]+) +0\.\d{6}", self.text
        )
        rows = {name.strip(): figures for name, *figures in rows}
        columns = ["min_mm3", "max_mm3", "reference_mm3", "installed_mw"]
        return pd.DataFrame.from_dict(rows, "index", float, columns)
