"""One table, as people really save it."""

POINTS = [[1234.5, 0.25], [2000, 0.125], [-3.75, 7]]
CLEAN = "cost,mass\n1234.5,0.25\n2000,0.125\n-3.75,7\n"
BARE = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

_TEXTS = {
    "clean": CLEAN,
    "no header": BARE,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": BARE.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "comma and space": CLEAN.replace(",", ", "),
    "aligned": "  cost   mass\n  1234.5 \t0.25\n\t2000   0.125\n -3.75   7  \n",
    "trailing commas": CLEAN.replace("\n", ",\n") + ",,\n,,\n",
    "trailing tabs": BARE.replace("\n", "\t\n"),
    "matlab rows": BARE.replace(",", " ").replace("\n", ";\n"),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": '"cost","mass"\n"1234,5","0,25"\n"2000","0,125"\n"-3,75","7"\n',
    "thousands points": GERMAN.replace("1234", "1.234").replace("2000", "2.000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("2000", '"2,000"'),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234"),
    "exponents": "1.2345E+03 2.5e-001\n2.D3 .125\n−3.75 +7.\n",
    "stated separator": "sep=;\n" + GERMAN,
    "titles": "Run 3 of 2024\nExported,2024-05-01\nRows,3\n\n" + CLEAN,
    "padded title": "Results;\n;\n" + GERMAN,
    "title of words": "The front of run 3\n" + BARE.replace(",", " "),
    "units": "cost,mass\nEUR,kg\n" + BARE,
    "comments": "# made today\n% by us\n" + CLEAN.replace("0.25", "0.25  # best") + "// end\n",
    "numpy header": "# cost mass\n" + BARE.replace(",", " "),
    "markdown": "```\n| cost | mass |\n|---|---|\n|1234.5|0.25|\n|2000|0.125|\n|-3.75|7|\n```\n",
    "data frame": ",cost,mass\n0,1234.5,0.25\n1,2000,0.125\n2,-3.75,7\n",
    "unnamed data frame": ",0,1\n0,1234.5,0.25\n1,2000,0.125\n2,-3.75,7\n",
    "notes": 'name,cost,mass,note\n"a, b",1234.5,0.25,\nc d,2000,0.125,ok\ne,-3.75,7,\n',
    "line breaks in cells": '"total\r\ncost","dry\nmass",note\n1234.5,0.25,"a, b\n\n# ""c""\n3"\n'
    "2000,0.125,ok\n-3.75,7,ok\n",
    "ditto marks": 'cost,mass,note\n1234.5,0.25,ok\n2000,0.125,"\n-3.75,7,"\n',
    "with variables": "x1,F2,F1\n9,0.25,1234.5\n8,0.125,2000\n7,7,-3.75\n",
    "moea framework": "# NumberOfVariables=1\n# NumberOfObjectives=2\n"
    "9 1234.5 0.25\n8 2000 0.125\n7 -3.75 7\n#\n",
}
_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")

SAVED = {name: text.encode() for name, text in _TEXTS.items()}
SAVED |= {name: GERMAN.replace("mass", "Größe").encode(name) for name in _ENCODINGS}
SAVED["shift-jis"] = CLEAN.replace("mass", "質量").encode("shift-jis")
