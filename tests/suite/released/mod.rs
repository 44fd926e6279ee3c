//! What was released keeps working. Add to these files, and never change or remove what they hold.

mod commands;
mod draws;
mod interface;
