//! Internal to breg: tables, plots and the HTML report
