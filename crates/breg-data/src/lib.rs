//! Internal to breg: tables from files
