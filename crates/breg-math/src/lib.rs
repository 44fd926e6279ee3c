//! Internal to breg: vector routines and distribution functions
