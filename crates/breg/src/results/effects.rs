//! Effects on the scale of the response.
