//! No input makes a reader panic or hang, and whatever is read survives our own format.
//! The first byte picks the options.
#![no_main]

use affectance_topology::{
    Format, ReadOptions, read_injections, read_network, read_schedule, write_json,
};

const FORMATS: [Format; 8] = [
    Format::Edges,
    Format::Positions,
    Format::LatLon,
    Format::PathLoss,
    Format::K7,
    Format::Tossim,
    Format::Dot,
    Format::Matrix,
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&flags, file)) = input.split_first() else { return };
    let mut options = ReadOptions::default();
    options.format = (flags & 0x40 == 0).then_some(FORMATS[usize::from(flags >> 3 & 7)]);
    options.model.range = (flags & 1 != 0).then_some(5.0);
    options.min_pdr = (flags & 2 != 0).then_some(0.5);
    options.largest_component = flags & 4 != 0;
    if let Ok(loaded) = read_network(file, &options) {
        let (graph, mut json) = (loaded.network().graph(), Vec::new());
        write_json(&mut json, loaded.network()).expect("it can be written");
        let back = read_network(&json[..], &ReadOptions::default()).expect("it can be read back");
        assert!(back.network().graph().links().eq(graph.links()));
    }
    let pair = read_network(&b"a b"[..], &ReadOptions::default()).expect("a network");
    let _ = read_injections(file, pair.network().graph());
    let _ = read_schedule(file, pair.network().graph());
});
