//! The `tiltdrop` command, run as a user runs it.

mod calls;
mod camera;
mod folder;
mod furmidge;
mod lab;
mod light;
mod output;
mod report;
mod resume;
mod samples;
mod shape;
mod stored;
