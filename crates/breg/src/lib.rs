//! A compiler for nonlinear predictors, with bias-corrected beta regression
