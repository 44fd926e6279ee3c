//! Internal to breg: expression graphs, derivatives and simplification
