//! Prints the names of the faults of one stage of the detector, then a line of JSON for each picture
//! named on standard input: the points and the faults of every reading, for each time that they are
//! weighed. `fit.py` runs it.

use rayon::prelude::*;
use serde_json::json;
use tiltdrop::{Picture, training};

fn main() {
    let (names, samples): (_, fn(&Picture) -> _) = match std::env::args().nth(1).as_deref() {
        Some("look") => (training::look_faults(), training::looks),
        _ => (training::candidate_faults(), training::candidates),
    };
    println!("{}", json!(names));
    let files: Vec<String> = std::io::stdin().lines().map_while(Result::ok).collect();
    let lines = files.par_iter().map(|file| {
        let picture = Picture::open(file).unwrap_or_else(|error| panic!("{file}: {error}"));
        json!(samples(&picture)).to_string()
    });
    for line in lines.collect::<Vec<_>>() {
        println!("{line}");
    }
}
