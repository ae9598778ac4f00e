"""What a model does to an orbit: McMahon and Scheeres, "New solar radiation pressure force model for
navigation", Journal of Guidance, Control, and Dynamics 33 (2010).

The orbit frame is (â, b̂, ĥ), with â at periapsis or at anomaly zero. The rotating frame (p̂, q̂, ĥ) turns
with the mean anomaly M.
"""
