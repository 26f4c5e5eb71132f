"""Small CUTEst problems, each answer judged from its x alone.

CUTEst is by Gould, Orban and Toint. The problems are read from S2MPJ, its translation into Python
by Gratton and Toint, as distributed with OptiProfiler by Huang, Ragonneau and Zhang.
"""
