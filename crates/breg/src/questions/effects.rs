//! Average slopes, contrasts and adjusted means.
