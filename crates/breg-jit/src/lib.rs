//! Internal to breg: staged kernels, compiled with Cranelift
