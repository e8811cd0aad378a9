"""The compiled scanner, against Python's own `split`, `int` and `float`."""

import decimal

import numpy as np
import pytest

from jetopt.readers.faults import Damage
from jetopt.readers.generators.number_kernels import parse_floats
from jetopt.readers.generators.tokens import Tokens


def floats_of(words):
    return Tokens(" ".join(words).encode()).floats(np.arange(len(words)))


def assert_same_bits(words):
    expected = np.array([float(word) for word in words])
    np.testing.assert_array_equal(floats_of(words).view(np.int64), expected.view(np.int64))


@pytest.mark.parametrize("letters", [b"a \n", b"aaaaaaaaaab1 \t\n", b"\xffa" + b"\n" * 9, b"a"])
def test_words_and_lines(letters):
    generator = np.random.default_rng(3)
    for length in [*range(4), 63, 64, 65, 127, 128, 129, 5000]:
        text = bytes(generator.choice(list(letters), length).tolist())
        lines = [line.split() for line in text.split(b"\n") if line.split()]
        tokens = Tokens(text)
        assert [text[start:].split()[0] for start in tokens.starts] == text.split()
        assert [tokens.line(line).split() for line in range(len(tokens.first))] == lines
        assert tokens.widths.tolist() == list(map(len, lines))
        assert tokens.tags.tolist() == [line[0][0] * (len(line[0]) == 1) for line in lines]


@pytest.mark.parametrize("style", ["{!r}", "{:.16e}", "{:+.9E}", "{:.22e}", "{:.6f}", "{:.25f}"])
def test_numbers_are_correctly_rounded(style):
    generator = np.random.default_rng(4)
    any_bits = generator.integers(0, 0x7FF << 52, 2000).view(float)
    usual = generator.normal(size=8000) * 10.0 ** generator.integers(-8, 8, 8000)
    assert_same_bits([style.format(value) for value in [*any_bits.tolist(), *usual.tolist()]])


@pytest.mark.parametrize("digits", [17, 18, 19, 25, 80])
def test_numbers_next_to_a_tie(digits):
    values = np.random.default_rng(5).lognormal(10, 15, 1500).tolist()
    with decimal.localcontext(prec=200):
        ties = [decimal.Decimal(one) + decimal.Decimal(np.spacing(one)) / 2 for one in values]
    assert_same_bits([f"{tie:.{digits - 1}e}" for tie in ties])


def test_edge_cases():
    ties = "9007199254740993 9007199254740995 1e23 8.41e21 2.2250738585072011e-308 4.9e-324"
    spellings = "-0.0 +.5 5. 0e999 1e400 -1e-400 1e+0000000000000000000001 inf 00012.50"
    assert_same_bits([*ties.split(), *spellings.split(), "0." + "0" * 400 + "1e401", "9" * 30])
    assert floats_of(["1.5D+03", "2d-1", "1.5-100"]).tolist() == [1500, 0.2, 1.5e-100]


def test_usual_numbers_need_no_help_from_python():
    values = np.random.default_rng(6).normal(size=2000)
    tokens = Tokens(" ".join(f"{value:.16e} 1.{'0' * 22}e+00" for value in values).encode())
    parsed = np.zeros(4000, bool)
    parse_floats(tokens.bytes, tokens.starts, np.empty(4000), parsed)
    assert parsed.all()


@pytest.mark.parametrize(
    "word",
    [
        *[
            ".",
            "-",
            "e5",
            "1e",
            "1e+",
            "1.2.3",
            "--1",
            "1,5",
            "0x10",
            "1_0",
            "1.2345678:9",
            "1.23456/789",
            "1.5é",
            "1e5.0",
        ]
    ],
)
def test_what_is_no_number(word):
    for parse in (Tokens.floats, Tokens.integers):
        with pytest.raises(Damage, match="is not a"):
            parse(Tokens(word.encode()), np.arange(1))


def test_integers():
    words = [0, -11, 1000822080, 10**18 - 1, 2**63 - 1, -(2**63)]
    assert Tokens(" ".join(map(str, words)).encode()).integers(np.arange(6)).tolist() == words
    with pytest.raises(Damage):
        Tokens(b"%d" % (2**64 + 1)).integers(np.arange(1))
