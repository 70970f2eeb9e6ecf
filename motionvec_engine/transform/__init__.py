"""The paper's transformation API: operators, effects, and the scripts and tables that drive them.

`motionvec_engine` itself exports what users call.
"""
