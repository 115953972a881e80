"""Placeholders: the parts of a program's messages that stand for a value or for markup.

The tokeniser keeps each one whole, unless it has a space inside. Its compiled form of this
pattern is in placeholders.pxi.
"""

import re

_CONVERSION = r"[-+#0]?(?:\*|[0-9]*+)(?:\.(?:\*|[0-9]+))?(?:ll|[lzh])?[diuxXoeEfFgGcsSpr@]"
_FIELD = r"[!-z|~]"  # any ASCII character but a space or a brace

PLACEHOLDER = re.compile(
    "|".join(
        [
            rf"%(?:\([\w.-]+\)|[1-9][0-9]?\$){_CONVERSION}",  # %(name)s, %1$s
            rf"(?<![0-9%])%{_CONVERSION}",  # %s, %.2f, %.*s; but not in "50%off"
            r"%L?[1-9](?![0-9])",  # Qt's %1
            rf"\{{\{{ ?{_FIELD}+ ?\}}\}}",  # {{name}}, {{ name }}
            r"\{\{ [!-z|~][ -z|~]{0,80} \}\}",  # {{ price | currency }}
            rf"[$%#]?\{{{_FIELD}*\}}",  # {}, {0}, {name:>3}, ${name}
            rf"\{{\w+, (?:number|date|time)(?:, {_FIELD}+)?\}}",  # ICU's {count, number}
            r"</?[a-z]?[0-9]+/?>",  # numbered tags: <0>, </0>, <x1/>
        ]
    ),
    re.ASCII,
)
