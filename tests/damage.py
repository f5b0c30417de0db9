"""Seeded damage to a file's bytes."""

PIECES = [b",", b";", b"\n", b'"', b"'", b"-", b"0", b".", b" ", b"x", b"\x00", b"\xff", b"{", b":"]
PIECES += [b"1e308", b"-9999", b"NA", b"99999999999", b"sea", b""]


def damaged(content, rng, within=400):
    kind = rng.integers(8)
    if kind == 0:
        return rng.bytes(rng.integers(300))
    if kind == 1:
        return content[: rng.integers(min(len(content), within))]
    if kind == 2:
        lines = content.splitlines(keepends=True)
        del lines[rng.integers(min(len(lines), within // 50))]
        return b"".join(lines)
    for at in rng.integers(0, min(len(content), within), rng.integers(1, 4)):
        content = content[:at] + PIECES[rng.integers(len(PIECES))] + content[at + rng.integers(3) :]
    return content
