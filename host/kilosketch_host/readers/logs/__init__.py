"""Clean the lines that boards write, so that the readers see a plain table.

    damage    padding and noise, as bytes               `Source` applies it to every file
    blanks    blank lines by the million                and this too
    forms     stamps, brackets and other wrappings      `forms.unwrap`, before the format is told
    pairs     `name:value` lines                        one of the forms
    foreign   ARFF, fastText and Edge Impulse           more of them
    strays    cut lines and messages among the rows     once the delimiter is known

Each looks at the head of a source, and adds a step to it only if there is something to do.
"""
