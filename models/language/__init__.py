"""The model language: from the text of a file to expressions that can be computed.

yaml_nodes, yaml_file  a model file's keys, read into a `ModelSource` and written from one
sympy_objects          the same from Python and SymPy objects, and back
syntax, tree           text to an expression tree, which gives no meaning to any name
source                 the `ModelSource`, which is trees under names, and its checks
lowering, graph        a tree to a node of the one graph, where derivatives are taken
"""
