"""The arithmetic on one block. It knows pixels and outlines, and nothing of dates or legends.

`block_areas.measure_block` is its entry. Its words:

block
    A rectangle of the ruling grid, which one worker reads at once.
label
    The number of a polygon's name or code within its layer.
joint label
    The label of land that several polygons share, in a layer where each of them keeps it.
chain
    A short stretch of a polygon's outline.
face
    One of the exact polygons into which the outlines of all layers cut a block.
label set
    The labels that some land has: one in every layer.
span
    A stretch of one row of pixels that has one label set.
run
    A stretch of a span in which no raster changes.
patch
    Pixels that touch, by a side or a corner, and change in the same way at one date.
piece
    All the runs of a block that are alike in every layer and raster.
"""
