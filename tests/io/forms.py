"""One text file in the forms that Windows and spreadsheets give it."""

import re


def european(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


FORMS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: european(text).encode(),
    "title": lambda text: f"Night of the first study\n\n{text}".encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n", 7).encode(),
    "upper case": lambda text: text.upper().encode(),
    "quotes": lambda text: re.sub(r"([^,\n]+)", r'"\1"', text).encode(),
    "spaces": lambda text: text.replace(",", " , ").replace("\n", " \n").encode(),
    "fenced": lambda text: f"```csv\n{text}\n```\n".encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}
