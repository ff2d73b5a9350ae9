"""The Rules' formulas, one function for each. They know no storage and no time.

Powers are in kW, volumes in MWh, prices in €/MWh and amounts in €.
"""
