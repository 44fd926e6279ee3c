//! Internal to breg: the fitter, the bias engine and resampling
