//! What several formats are written in: text, JSON and XML.

pub(super) mod json;
pub(super) mod text;
pub(super) mod xml;
