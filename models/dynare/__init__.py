"""Reading and writing Dynare's .mod files.

    text → macros → statements → `ModFile` → `Interpreter`, command by command → `State`
         → `ModelSource`

`equations` and `blocks` say what each block means, `matlab` what the lines between them do, and
`options` what the commands ask for. `keywords` lists every word that is known. To carry out one
more command, move it there from REPORTS to COMMANDS, and give it a case in `dsge/_dynare/run.py`.
"""
