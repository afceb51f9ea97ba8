//! Advice works: a flag that an error or a warning names reads that file.

use affectance_testkit::networks::graphs;
use affectance_testkit::{Seen, prove};
use affectance_topology::{components, read_network};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{fixture, load, options, read, samples};

/// Each way out that `message` names, as flags.
fn ways(message: &str) -> Vec<String> {
    let mut found = Vec::new();
    for advice in message
        .split("--format ")
        .skip(1)
        .filter(|advice| !advice.contains("does not fit") && !advice.contains(" needs "))
    {
        let names = advice.split([' ', ',', ';']).filter(|word| !["", "or"].contains(word));
        let formats = names.take_while(|name| name.parse::<affectance_topology::Format>().is_ok());
        found.extend(formats.map(|name| format!("--format {name}")));
    }
    found.extend(
        (message.contains("y give --range")
            || message.contains("give --range to")
            || message.contains("needs --range"))
        .then(String::new),
    );
    let needs_range = |flags: &str| {
        flags.is_empty() || flags.ends_with("lat-lon") || flags.ends_with("positions")
    };
    found
        .into_iter()
        .map(|flags| if needs_range(&flags) { flags + " --range 1" } else { flags })
        .collect()
}

fn advice_works(file: &[u8], flags: &str, seen: &Seen) -> Result<(), TestCaseError> {
    let Err(message) = read(file, flags) else { return Ok(()) };
    for way in ways(&message) {
        let result = read(file, &way);
        // Whether two nodes share a position, or coordinates look like degrees, is a second question with its own flag.
        let is_other_question =
            |next: &String| next.contains("same position") || next.contains("look like latitude");
        prop_assert!(
            result
                .as_ref()
                .map_or_else(is_other_question, |network| network.graph().node_count() > 1),
            "{}\n{message}\nwith {way}: {:?}",
            String::from_utf8_lossy(file),
            result.map(|_| ())
        );
        seen.note("advice followed", true);
    }
    Ok(())
}

#[test]
fn a_flag_that_an_error_names_reads_that_file() {
    let samples = samples();
    let scales = select(
        &[[0.05, 0.9], [1.0, 99.0], [40.0, 130.0], [-95.0, -50.0], [-19.0, 9.0], [0.0, 0.0]][..],
    );
    let headers = select(
        &[
            "",
            "from,to,value\n",
            "p,q,r\n",
            "from,to,rssi\n",
            "from,to,snr\n",
            "from,to,loss\n",
            "from,to,pdr\n",
        ][..],
    );
    let flags =
        select(&["", "--format rssi", "--format path-loss", "--format snr", "--format pdr"][..]);
    let cases = (graphs(8), scales, headers, flags, any::<prop::sample::Index>());
    prove(cases, &["advice followed"], |(graph, [low, high], header, flags, sample), seen| {
        let value =
            |from: usize, to: usize| low + (high - low) * ((from * 7 + to * 3) % 10) as f64 / 10.0;
        let pairs = graph.links().map(|link| (link.sender().index(), link.receiver().index()));
        let rows: String =
            pairs.map(|(from, to)| format!("{from},{to},{}\n", value(from, to))).collect();
        let row = |from: usize| {
            let cells = (0..graph.node_count())
                .map(|to| if from == to { 0.0 } else { value(from, to) }.to_string());
            Vec::from_iter(cells).join(",") + "\n"
        };
        advice_works(format!("{header}{rows}").as_bytes(), flags, seen)?;
        advice_works((0..graph.node_count()).map(row).collect::<String>().as_bytes(), flags, seen)?;
        advice_works(&sample.get(&samples).0, "", seen)
    });
}

/// The flag that the last warning names, with its value if that is a number.
fn warned_flag(text: &str, flags: &str) -> String {
    let warning = load(text, flags).warnings().last().expect(text).clone();
    let mut words = warning.rsplit("--").next().unwrap().split(' ');
    format!(
        "--{} {}",
        words.next().unwrap(),
        words.next().filter(|word| word.parse::<f64>().is_ok()).unwrap_or_default()
    )
}

#[test]
fn the_flag_in_a_warning_keeps_what_was_lost() {
    let far_apart = "name,x,y\na,0,0\nb,500,0\nc,1000,0\n".to_owned();
    for (text, flags) in [
        (fixture("inputs/below-noise.csv"), ""),
        (fixture("inputs/snr-table.csv"), ""),
        (fixture("inputs/dot-child-to-parent.dot"), "--largest-component"),
        ("from,to,rssi\na,b,-70\nb,c,-70\n".to_owned(), "--largest-component"),
        (far_apart, "--range 100 --largest-component"),
    ] {
        let mended = load(&text, &format!("{flags} {}", warned_flag(&text, flags)));
        assert_eq!(components(mended.network().graph())[0].len(), 3, "{text}");
        assert_eq!(mended.warnings(), [""; 0]);
    }
}

#[test]
fn undirected_is_not_advised_where_the_reverse_was_measured_as_dead() {
    let text = "from,to,pdr\na,b,1\nb,a,0\n";
    let loaded = read_network(text.as_bytes(), &options("--largest-component")).unwrap();
    assert_eq!(loaded.warnings(), ["--largest-component keeps only 1 of 2 nodes"]);
}
