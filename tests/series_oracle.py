"""A series followed pixel by pixel in plain Python, from the manual's rules alone.

A map is a dict from (row, column) to a code of `builders.LEGEND`. Maps are a year apart.
"""

from itertools import product

from builders import LEGEND

STATE = {code: state for state, codes in LEGEND.items() for code in codes}
SIDE = {"forest": "vegetation", "regrowth": "vegetation", "cleared": "cleared"}


def without_flicker(codes, persistence):
    mended = list(codes)
    seen = [date for date, code in enumerate(codes) if STATE[code] != "unobserved"]
    for position in range(1, len(seen)):
        earlier = mended[seen[position - 1]]
        following = [STATE[codes[date]] for date in seen[position + 1 : position + persistence]]
        if STATE[codes[seen[position]]] != STATE[earlier] and STATE[earlier] in following:
            mended[seen[position]] = earlier
    return mended


def patches(pixels):
    """The sets of pixels that touch by a side or a corner."""
    left = set(pixels)
    while left:
        patch = [left.pop()]
        for row, column in patch:
            touching = left & set(product(range(row - 1, row + 2), range(column - 1, column + 2)))
            left -= touching
            patch.extend(touching)
        yield patch


def without_small_patches(histories, pixel_ha, least_ha):
    filtered = {pixel: [] for pixel in histories}
    mapped_side = {}
    kept_code = {}
    for date in range(len(next(iter(histories.values())))):
        sides = {pixel: SIDE.get(STATE[codes[date]]) for pixel, codes in histories.items()}
        sides = {pixel: side for pixel, side in sides.items() if side}
        may_cross = set()
        for side in ("vegetation", "cleared"):
            crossing = [p for p in sides if sides[p] == side != mapped_side.get(p, side)]
            for patch in patches(crossing):
                if sum(pixel_ha[pixel] for pixel in patch) >= least_ha:
                    may_cross.update(patch)
        mapped_side |= sides
        for pixel, codes in histories.items():
            code = codes[date]
            if pixel in sides:
                kept = kept_code.get(pixel, code)
                if SIDE[STATE[kept]] != sides[pixel] and pixel not in may_cross:
                    code = kept
                kept_code[pixel] = code
            filtered[pixel].append(code)
    return filtered


def periods(codes):
    """For each period: from, to, from_class, to_class, and the age of the regrowth of `from`."""
    seen = used = (STATE[codes[0]], codes[0])
    was_disturbed = seen[0] in ("cleared", "regrowth")
    age = years_unseen = 0
    for code in codes[1:]:
        state = STATE[code]
        if state == "forest" and was_disturbed:
            state = "regrowth"
        start = seen
        losses = [("forest", "cleared"), ("forest", "regrowth"), ("regrowth", "cleared")]
        if seen[0] == "other" and (used[0], state) in losses:
            start = used
        yield start[0], state, start[1], code, age if start[0] == "regrowth" else 0

        if state == "unobserved":
            years_unseen += 1
            continue
        if state == "cleared":
            age = 0
        elif state == "regrowth" and start[0] == "regrowth":
            age += years_unseen + 1
        elif state == "regrowth" and start[0] in ("forest", "cleared"):
            age = 1
        years_unseen = 0
        was_disturbed = was_disturbed or state in ("cleared", "regrowth")
        seen = (state, code)
        if state != "other":
            used = seen
