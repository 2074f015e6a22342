"""Our dashes and symbols in plain ASCII, for where Windows would lose them."""

IN_ASCII = {
    "–": "-",
    "—": "-",
    "−": "-",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "→": "->",
    "²": "^2",
    "∞": "inf",
    "…": "...",
    "′": "'",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "\N{NO-BREAK SPACE}": " ",
    "°": " deg ",
    "α": "alpha",
    "Δ": "delta ",
    "ρ": "rho",
    "σ": "sigma",
    "τ": "tau",
    "φ": "phi",
    "ψ": "psi",
    "ω": "omega",
}


def spell_out(error: UnicodeError) -> tuple[str, int]:
    """An error handler for `codecs`: what a code page lacks is written in ASCII, or failing that as "?"."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(IN_ASCII.get(letter, "?") for letter in lacking), error.end
