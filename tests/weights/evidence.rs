//! Prints the names of the detector's faults, then a line of JSON for each picture named on standard
//! input: the points and the faults of every reading. `fit.py` runs it.

use rayon::prelude::*;
use serde_json::json;
use tiltdrop::{Picture, training};

fn main() {
    println!("{}", json!(training::fault_names()));
    let files: Vec<String> = std::io::stdin().lines().map_while(Result::ok).collect();
    let lines = files.par_iter().map(|file| {
        let picture = Picture::open(file).unwrap_or_else(|error| panic!("{file}: {error}"));
        let samples = training::samples(&picture).into_iter();
        let readings = samples.map(|sample| {
            let faults = sample
                .faults
                .iter()
                .map(|fault| (1e3 * fault).round() / 1e3);
            json!([sample.points, faults.collect::<Vec<_>>()])
        });
        json!(readings.collect::<Vec<_>>()).to_string()
    });
    for line in lines.collect::<Vec<_>>() {
        println!("{line}");
    }
}
