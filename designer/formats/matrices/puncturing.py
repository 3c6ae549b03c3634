"""`--punctured`: columns from 1, in blocks where a code has them."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from designer.codes.code import Code
from designer.ensemble.protograph import Protograph
from designer.errors import InputError, shown
from designer.formats.matrices.hints import Found
from designer.formats.numbers import parse_ranges

log = logging.getLogger(__name__)


def with_punctured(found: Found, punctured: str | Sequence[int]) -> Found:
    """These columns take the place of any that the file marks."""
    nothing = str(punctured).strip().lower() in ("none", "", "[]", "()")
    spans = [] if nothing else parse_ranges("punctured", punctured)
    last = max((span[-1] for span in spans), default=0)
    z = _block(found, last) if isinstance(found, Code) else 1
    columns = found.length // z if isinstance(found, Code) else found.base.shape[1]
    if last > columns or any(span[0] < 1 for span in spans):
        unit = "block columns" if z > 1 else "columns"
        raise InputError(f"punctured must name {unit} from 1 to {columns}, got {shown(punctured)}")
    chosen = tuple({j for span in spans for j in range((span[0] - 1) * z, span[-1] * z)})
    if isinstance(found, Protograph):
        return Protograph(found.base, chosen)
    return replace(found, punctured=chosen)


def _block(code: Code, last: int) -> int:
    z = code.block_size or 1
    if code.circulant is None and z > 1 and last:
        if last > code.length // z:
            log.warning("punctured is counted in bits, since there are %d blocks", code.length // z)
            return 1
        log.warning(
            "the matrix is quasi-cyclic, so punctured is counted in block columns of %d bits; "
            "--lifting 1 counts single bits",
            z,
        )
    return z
