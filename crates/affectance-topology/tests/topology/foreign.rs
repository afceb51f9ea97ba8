//! Other tools' files are read rightly, or refused by name.

use std::collections::BTreeSet;

use affectance_model::{Link, ModelKind, NodeId};
use affectance_testkit::networks::graphs;
use affectance_testkit::prove;
use affectance_topology::{Format, ReadOptions, read_network, write_dot_with_ratios};
use proptest::prelude::*;
use serde_json::json;

use crate::common::{links, listed, load, read, samples};

#[test]
fn every_sample_gives_its_network_or_names_its_cause() {
    let is_right = |(bytes, cells): &(Vec<u8>, Vec<String>)| match read(bytes, &cells[1]) {
        Ok(_)
            if cells[4] == "read or say"
                && load(bytes, &cells[1]).warnings().concat().contains(&cells[6]) =>
        {
            None
        }
        Ok(network) => {
            let found = [network.graph().node_count(), network.graph().link_count()]
                .map(|count| count.to_string());
            (found != cells[2..4]
                || !cells[5].split_whitespace().all(|link| links(&network).contains(link)))
            .then(|| format!("{}: {found:?}", cells[0]))
        }
        // The command line adds the flag to this message.
        Err(message) if message.contains("same position") => None,
        Err(message) => (cells[4] == "read" || !message.contains(&cells[6]))
            .then(|| format!("{}: {message}", cells[0])),
    };
    assert_eq!(samples().iter().filter_map(is_right).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn no_format_flag_forces_a_senseless_reading_of_a_sample() {
    let mut wrong = Vec::new();
    for (bytes, cells) in samples() {
        for format in [
            "edges",
            "matrix",
            "rssi",
            "path-loss",
            "positions --range 50",
            "dot",
            "emane",
            "cooja",
        ] {
            let nodes = read(&bytes, &format!("--format {format}"))
                .map(|network| network.graph().node_count().to_string());
            wrong.extend(
                nodes
                    .ok()
                    .filter(|nodes| *nodes != cells[2])
                    .map(|nodes| format!("{} as {format}: {nodes}", cells[0])),
            );
        }
    }
    assert_eq!(wrong, [""; 0]);
}

/// A file of these undirected links, its flags, and whether a refusal is allowed.
fn written(
    shape: usize,
    names: &[String],
    pairs: &[(usize, usize)],
) -> (String, &'static str, bool) {
    let is_link = |from: usize, to: usize| pairs.contains(&(from, to));
    let nodes = || 0..names.len();
    let once = || pairs.iter().filter(|(from, to)| from < to);
    let each = |line: &dyn Fn(&str, &str) -> String| {
        pairs.iter().map(|&(from, to)| line(&names[from], &names[to])).collect::<String>()
    };
    let rows =
        |line: &dyn Fn(usize) -> String| nodes().map(|node| line(node) + "\n").collect::<String>();
    let cells = |from: usize, [link, none]: [&str; 2], gap: &str| {
        nodes().map(|to| if is_link(from, to) { link } else { none }).collect::<Vec<_>>().join(gap)
    };
    let neighbors = |from: usize, entry: &dyn Fn(&str) -> String| {
        nodes().filter(|&to| is_link(from, to)).map(|to| entry(&names[to])).collect::<Vec<_>>()
    };
    let edges = |lead: &str| {
        once()
            .map(|&(from, to)| format!("{lead}{} {}\n", names[from], names[to]))
            .collect::<String>()
    };
    let records = |keys: [&str; 2]| {
        pairs
            .iter()
            .map(|&(from, to)| json!({keys[0]: names[from], keys[1]: names[to]}))
            .collect::<Vec<_>>()
    };
    let (count, size) = (names.len(), once().count());
    match shape {
        0 => (edges(""), "", true),
        1 => (format!("{count} {size}\n{}", edges("")), "", true),
        2 => (
            format!(
                ",{}\n{}",
                names.join(","),
                rows(&|from| format!("{},{}", names[from], cells(from, ["1", "0"], ",")))
            ),
            "",
            false,
        ),
        3 => (
            format!(
                ",{}\n{}",
                names.join(","),
                rows(&|from| format!("{},{}", names[from], cells(from, ["-70", ""], ",")))
            ),
            "--format rssi",
            false,
        ),
        4 => (rows(&|from| cells(from, ["1", "0"], " ")), "", count < 3),
        5 => (rows(&|from| cells(from, ["71.5", "0"], "\t")), "--format path-loss", count < 3),
        6 => (
            rows(&|from| format!("{} {}", names[from], neighbors(from, &str::to_owned).join(" "))),
            "",
            true,
        ),
        7 => (
            rows(&|from| format!("{}: {}", names[from], neighbors(from, &str::to_owned).join(" "))),
            "",
            true,
        ),
        8 => (format!("p edge {count} {size}\n{}", edges("e ")), "", true),
        9 => (
            format!(
                "%%MatrixMarket matrix coordinate pattern symmetric\n{count} {count} {size}\n{}",
                edges("")
            ),
            "",
            true,
        ),
        10 => (
            rows(&|from| {
                format!("{}>{}", names[from], neighbors(from, &|to| format!("{to}:60")).join(","))
            }),
            "",
            true,
        ),
        11 => (
            rows(&|from| {
                format!(
                    "0.0 nem:{} pathloss {}",
                    names[from],
                    neighbors(from, &|to| format!("nem:{to},70")).join(" ")
                )
            }),
            "",
            true,
        ),
        12 => (
            format!(
                "digraph {{\n{}}}",
                rows(&|from| format!(
                    "{} -> {{{}}}",
                    names[from],
                    neighbors(from, &str::to_owned).join(" ")
                ))
            ),
            "",
            false,
        ),
        13 => (json!(records(["from", "to"])).to_string(), "", false),
        14 => (json!({"CONNECTIONS": records(["FROM_ID", "TO_ID"])}).to_string(), "", false),
        15 => (
            format!(
                "src,dst,rssi,crc\n{}{},{},-50,0\n",
                each(&|from, to| format!("{from},{to},-70,1\n")),
                names[0],
                names[count - 1]
            ),
            "",
            false,
        ),
        16 => (each(&|from, to| format!("{from} {to} 0.5\n")), "--format pdr", false),
        17 => {
            let motes = rows(&|node| {
                format!(
                    "<mote><interface_config>MoteID<id>{}</id></interface_config></mote>",
                    names[node]
                )
            });
            let edges = each(&|from, to| {
                format!("<edge><source>{from}</source><dest><radio>{to}</radio></dest></edge>")
            });
            (
                format!(
                    "<simconf><simulation><radiomedium>a.DirectedGraphMedium{edges}</radiomedium>{motes}</simulation></simconf>"
                ),
                "",
                false,
            )
        }
        _ => {
            let id = |node: usize| {
                names[node].parse::<u64>().map_or(json!(names[node]), |number| json!(number))
            };
            let key = ["id", "node_id", "name", "key"][shape % 4];
            let nodes: Vec<_> =
                nodes().rev().map(|node| json!({"data": {key: id(node)}})).collect();
            let edges: Vec<_> = once()
                .map(|&(from, to)| json!({"data": {"source": id(from), "target": id(to)}}))
                .collect();
            (json!({"elements": {"nodes": nodes, "edges": edges}}).to_string(), "", false)
        }
    }
}

#[test]
fn a_random_network_in_any_shape_is_read_back_exactly_or_refused() {
    prove((graphs(12), 0..3_usize), &["read", "refused"], |(graph, naming), seen| {
        prop_assume!(graph.node_count() > 1);
        let both_ways = graph.links().flat_map(|link| [link, link.reversed()]);
        let pairs = Vec::from_iter(
            both_ways
                .map(|link| (link.sender().index(), link.receiver().index()))
                .collect::<BTreeSet<_>>(),
        );
        for shape in 0..22 {
            // A bare matrix numbers its nodes from 0.
            let name = |node: usize| match if matches!(shape, 4 | 5) { 0 } else { naming } {
                2 => format!("m{node}"),
                first => (node + first).to_string(),
            };
            let names: Vec<String> = (0..graph.node_count()).map(name).collect();
            let (text, flags, may_refuse) = written(shape, &names, &pairs);
            let found = read(&text, flags).map(|network| links(&network));
            let expected: BTreeSet<String> =
                pairs.iter().map(|&(from, to)| format!("{}>{}", names[from], names[to])).collect();
            prop_assert!(
                found.as_ref().map_or(may_refuse, |found| *found == expected),
                "{}\n{:?}",
                text,
                found
            );
            seen.note(if found.is_ok() { "read" } else { "refused" }, true);
        }
        Ok(())
    });
}

#[test]
fn no_damage_to_a_sample_makes_a_reader_panic() {
    let samples = samples();
    let edit = (
        any::<prop::sample::Index>(),
        0..12_usize,
        prop::sample::select(
            &["", "\"", "{", "}", "<", ",", "\n", "-", "é", "1e999", "\\", "/*"][..],
        ),
    );
    prove(
        (prop::collection::vec(edit, 1..4), 0..4_usize),
        &["read", "refused"],
        |(edits, first), seen| {
            for (bytes, cells) in samples.iter().skip(first).step_by(4) {
                let mut bytes = bytes.clone();
                for (place, cut, inserted) in &edits {
                    let start = place.index(bytes.len() + 1);
                    bytes.splice(start..bytes.len().min(start + cut), inserted.bytes());
                }
                seen.note(if read(&bytes, &cells[1]).is_ok() { "read" } else { "refused" }, true);
            }
            Ok(())
        },
    );
}

#[test]
fn dot_is_read_in_its_dialects_and_as_we_write_it() {
    let text = "/* x */ strict digraph \"a b\" { rankdir=LR; node [shape=box]\n é:p:n -> {b; subgraph c { \"c\" + \"1\" }} -> d [label=<<b>x</b>>]\n# note\n edge [dir=both] d -> -1.5 }";
    assert_eq!(listed(text, ""), "-1.5>d b>d c1>d d>-1.5 é>b é>c1");
    for (broken, cause) in [
        ("graph { a -> b }", "`--`"),
        ("graph { a -- b", "ends"),
        ("graph {} graph {}", "more after"),
    ] {
        assert!(read(broken, "").unwrap_err().contains(cause), "{broken}");
    }
    assert!(read(format!("graph {}", "{".repeat(100_000)), "").unwrap_err().contains("nesting"));
    prove(affectance_testkit::networks::lossy(10), &[], |case, _| {
        let mut dot = Vec::new();
        write_dot_with_ratios(&mut dot, &case)?;
        let reread = read(&dot, "").unwrap();
        prop_assert!(
            links(&reread) == links(&case) && reread.delivery_ratios().eq(case.delivery_ratios())
        );
        Ok(())
    });
}

#[test]
fn an_old_cooja_file_gives_its_interference_range_and_its_losses() {
    let mote = |id: u32, x: u32| {
        format!(
            "<mote><interface_config>se.sics.cooja.interfaces.Position<x>{x}</x><y>0</y><z>0</z></interface_config><interface_config>MspMoteID<id>{id}</id></interface_config></mote>"
        )
    };
    let medium = "<radiomedium>se.sics.cooja.radiomediums.UDGM<transmitting_range>50</transmitting_range><interference_range>71</interference_range><success_ratio_tx>0.5</success_ratio_tx><success_ratio_rx>0.2</success_ratio_rx></radiomedium>";
    let text = format!(
        "<simconf><simulation>{medium}{}{}{}</simulation><plugin><mote>0</mote></plugin></simconf>",
        mote(7, 0),
        mote(8, 25),
        mote(9, 95)
    );
    let (network, link) = (read(&text, "").unwrap(), Link::new(NodeId::new(0), NodeId::new(1)));
    assert_eq!((network.kind(), listed(&text, "").as_str()), (ModelKind::Disk, "7>8 8>7"));
    assert_eq!(
        [network.affectance(NodeId::new(2), link), network.delivery_ratio(link)],
        [1.0, 0.4]
    );
    assert_eq!(listed(&text, "--range 70"), "7>8 8>7 8>9 9>8");
    assert!(read(text.replace("UDGM", "MRM"), "").unwrap_err().contains("--range"));
}

#[test]
fn an_emane_scenario_is_read_at_its_start() {
    let text = "# scenario\n0.0 nem:1 pathLoss nem:2,70,120 nem:3,80\n0.0 nem:1 antennaprofile 1,0,0\n5.0 nem:2 pathloss nem:3,60\n";
    assert_eq!(listed(text, ""), "1>2 1>3 3>1");
    let loaded = read_network(text.as_bytes(), &ReadOptions::default()).unwrap();
    assert!(
        loaded.format() == Format::Emane
            && loaded.notes().iter().any(|note| note.contains("later events ignored: 1"))
    );
}

#[test]
fn degrees_in_a_graph_file_are_never_taken_for_metres() {
    let file = |graph| {
        json!({"graph": graph, "nodes": [{"id": "a", "x": 2.35, "y": 48.85}, {"id": "b", "x": 2.35, "y": 48.8505}, {"id": "c", "x": 2.35, "y": 48.86}], "links": []}).to_string()
    };
    assert_eq!(listed(&file(json!({"crs": "EPSG:4326"})), "--range 100"), "a>b b>a");
    assert!(read(file(json!({})), "--range 100").unwrap_err().contains("--format lat-lon"));
    assert_eq!(listed(&file(json!({})), "--range 100 --format lat-lon"), "a>b b>a");
    assert_eq!(
        listed(&file(json!({"crs": "+proj=utm +zone=31 +datum=WGS84"})), "--range 100").len(),
        23
    );
}

#[test]
fn json_of_other_shapes_is_read_or_said_to_be_json() {
    assert_eq!(
        listed(
            "{\"src\": 1, \"dst\": 2, \"rssi\": -70}\n{\"src\": 2, \"dst\": 3, \"rssi\": -70}\n",
            ""
        ),
        "1>2 2>3"
    );
    assert_eq!(
        listed(r#"{"motes": {"a": {"x": 0, "y": 0}, "b": {"x": 3, "y": 0}}}"#, "--range 5"),
        "a>b b>a"
    );
    assert_eq!(listed(r#"{"a": {"b": "60%"}, "b": {"a": "n/a"}}"#, "--format pdr"), "a>b");
    let elements = json!([{"data": {"id": "a"}}, {"data": {"id": "e", "source": "a", "target": "b"}}, {"data": {"id": "b"}}]);
    for file in [json!({"elements": elements}), elements] {
        assert_eq!(listed(&file.to_string(), ""), "a>b b>a");
    }
    assert_eq!(listed(r#"{"adjacency": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]}"#, ""), "0>1 1>2");
    for text in [
        "{}",
        "[1, 2]",
        r#"{"a": [{"b": 1}]}"#,
        r#"{"one": [{"x": 0, "y": 0}], "two": [{"x": 0, "y": 0}]}"#,
    ] {
        assert!(read(text, "").unwrap_err().starts_with("this JSON has"), "{text}");
    }
}

#[test]
fn the_first_row_of_a_symmetric_matrix_is_not_taken_for_labels() {
    let all = "0>1 0>2 1>0 1>2 2>0 2>1";
    assert_eq!(listed("0 70 80\n70 0 75\n80 75 0\n", "--format path-loss"), all);
    assert_eq!(listed(",-70,-80\n-70,,-75\n-80,-75,\n", "--format rssi"), all);
    assert_eq!(listed("1 0.9 0.8\n0.9 1 0.7\n0.8 0.7 1\n", "--format pdr"), all);
    let either = ",70,80\n70,,75\n80,75,\n";
    assert!(read(either, "--format path-loss").unwrap_err().contains("labels or values"));
    assert_eq!(listed(&format!("id{either}"), "--format path-loss"), "70>80 80>70");
    assert_eq!(listed(",70,80\n70,,-75\n80,-75,\n", "--format rssi"), "70>80 80>70");
    assert_eq!(listed("0 1 2 3\n1 0 1 0\n2 1 0 0\n3 0 0 0\n", ""), "1>2 2>1");
}

#[test]
fn logs_and_programs_with_rows_of_one_shape_are_no_edge_lists() {
    for (text, cause) in [
        ("00:01.100\tID:1\tsent\n00:02.100\tID:2\tsent\n00:03.100\tID:1\tsent\n", "its log"),
        ("2004-03-31 03:38:15.7 2 1 19.9\n2004-03-31 03:38:45.1 3 1 19.3\n", "its log"),
        ("// mine\n{\n  \"links\": [[1, 2]]\n}\n", "JSON under a comment"),
        ("net.addLink(s1, s2)\nnet.addLink(s2, s3)\n", "a program"),
        ("1 hall\n2 lab\n3 roof\n#\n1 2\n2 3\n", "TGF"),
        (
            r#"{"nodes": [{"id": 0}, {"id": 1}], "adjacency": [[{"id": 1}], [{"id": 0}]]}"#,
            "this JSON",
        ),
    ] {
        assert!(read(text, "").unwrap_err().contains(cause), "{text}");
    }
    assert_eq!(listed("00:12:74:01 00:12:74:02\n", "").len(), 47);
}

#[test]
fn properties_lists_and_counts_are_not_taken_for_ends_or_decibels() {
    for (text, cause) in [
        ("Id,Label\n1,hall\n2,lab\n3,roof\n", "their properties"),
        ("id,label\nm3-1,hall\nm3-2,hall\nm3-3,lab\n", "their properties"),
        ("hall 1.0\nlab 2\nlab 3\n", "their properties"),
        ("0 CONN 1 2 up\n1 CONN 2 3 up\n5 CONN 1 2 down\n", "their properties"),
        ("1 0 (10, 20, 0)\n2 0 (30, 20, 0)\n3 0 (50, 20, 0)\n", "their properties"),
        ("a pp b\nb pp c\nc pp d\n", "their properties"),
        ("node,neighbors\n1,2 3\n2,1\n3,1\n", "adjacency list"),
        ("from,to\na,\"['b', 'c']\"\nb,a\nc,a\n", "adjacency list"),
        ("src,dst,path_loss\n1,2,0.1\n2,3,1.0\n2,1,0\n", "in place of decibels"),
        ("src,dst,gain\n1,2,1e-7\n2,3,4e-9\n", "in place of decibels"),
        ("src,dst,sent,received\n1,2,100,90\n2,3,100,0\n", "counts of packets"),
    ] {
        let result = read(text, "").map(|network| links(&network));
        assert!(result.as_ref().is_err_and(|error| error.contains(cause)), "{text}: {result:?}");
    }
    for star in ["1 0\n2 0\n3 0\n", "1 0 {}\n2 0 {}\n3 0 {}\n", "node,parent\n1,0\n2,0\n3,0\n"] {
        assert_eq!(listed(star, ""), "0>1 0>2 0>3 1>0 2>0 3>0");
    }
    assert_eq!(listed("src,dst,sent,received,pdr\n1,2,100,90,0.9\n2,3,100,0,0\n", ""), "1>2");
}

#[test]
fn a_damaged_matrix_is_never_read_by_its_first_columns() {
    for names in [["n1", "n2", "n3", "n4"], ["u", "v", "w", "x"], ["1", "2", "3", "4"]] {
        let row = |node: usize| {
            let cells = (0..4).map(|other| if node.abs_diff(other) == 1 { ",1" } else { ",0" });
            format!("{}{}\n", names[node], cells.collect::<String>())
        };
        for corner in ["", "node"] {
            let rows: String = (0..4).map(row).collect();
            let whole = format!("{corner},{}\n{rows}", names.join(","));
            assert_eq!(read(&whole, "").unwrap().graph().link_count(), 6);
            let without_last_column: String = whole
                .lines()
                .map(|line| format!("{}\n", line.rsplit_once(',').unwrap().0))
                .collect();
            let damaged = [
                format!("{whole}Total,1,2,2,1\n"),
                whole.replace('\n', ",checked\n"),
                whole.replacen(",0", ",about 0", 1),
                whole.replace(&row(3), ""),
                without_last_column,
            ];
            for text in &damaged {
                for flags in ["", "--format edges", "--format pdr", "--range 2"] {
                    let result = read(text, flags).map(|network| links(&network));
                    assert!(result.is_err(), "{flags}\n{text}{result:?}");
                }
            }
        }
    }
    assert!(
        read("1 0 0\n1 1 0\n0 1 1\n0 0 1\n", "--format edges").unwrap_err().contains("not square")
    );
}

#[test]
fn a_matrix_aligned_with_spaces_is_read_by_its_columns() {
    let situations = &["a cell is blank before a value", "refused once its spaces collapse"];
    prove(
        (graphs(9), 0..3_usize, any::<bool>()),
        situations,
        |(graph, alignment, is_ruled), seen| {
            prop_assume!(graph.node_count() > 2 && graph.link_count() > 0);
            let cell = |text: &str| match alignment {
                0 => format!("{text:>6}"),
                1 => format!("{text:<6}"),
                _ => format!("{text:^6}"),
            };
            let bar = if is_ruled { "| " } else { "" };
            let name = |node: NodeId| format!("m{}", node.index());
            let labels: String = graph.nodes().map(|node| cell(&name(node))).collect();
            let mut lines = vec!["Powers in dBm".to_owned(), format!("from/to {bar}{labels}")];
            lines.extend(is_ruled.then(|| format!("--------+{}", "-".repeat(labels.len()))));
            let mut expected = BTreeSet::new();
            for from in graph.nodes() {
                let power = |to: NodeId| {
                    graph.has_link(Link::new(from, to)).then(|| format!("-{}", 50 + to.index()))
                };
                expected.extend(
                    graph
                        .out_neighbors(from)
                        .iter()
                        .map(|&to| format!("{}>{}", name(from), name(to))),
                );
                let cells: String =
                    graph.nodes().map(|to| cell(&power(to).unwrap_or_default())).collect();
                seen.note(situations[0], cells.trim_end().contains("       "));
                lines.push(format!("{:<8}{bar}{}", name(from), cells.trim_end()));
            }
            let text = lines.join("\n");
            prop_assert_eq!(
                read(&text, "--format rssi").map(|network| links(&network)),
                Ok(expected.clone()),
                "{}",
                text
            );
            let collapsed: Vec<String> = lines
                .iter()
                .map(|line| Vec::from_iter(line.split_whitespace()).join(" "))
                .collect();
            let found = read(collapsed.join("\n"), "--format rssi").map(|network| links(&network));
            prop_assert!(
                found.as_ref().map_or(true, |found| *found == expected),
                "{:?}\n{:?}",
                collapsed,
                found
            );
            seen.note(situations[1], found.is_err_and(|message| message.contains("blank")));
            Ok(())
        },
    );
}

#[test]
fn dot_has_defaults_for_nodes_and_attributes_in_several_statements() {
    let network = read(crate::common::fixture("faults/dot-node-defaults.dot"), "").unwrap();
    let at = |network: &affectance_model::Network, node| {
        network.graph().position(NodeId::new(node)).unwrap().xyz()
    };
    assert_eq!([at(&network, 0), at(&network, 1)], [[0.0, 0.0, 9.0], [1.0, 2.0, 9.0]]);
    let mut dot = Vec::new();
    write_dot_with_ratios(&mut dot, &network).unwrap();
    assert_eq!(at(&read(dot, "").unwrap(), 1), [1.0, 2.0, 9.0]);

    // A default holds for nodes that are made later, and within its block.
    let scoped = read("graph { a; { node [relay=no]; a; b } c; a -- b -- c }", "").unwrap();
    assert_eq!(scoped.barred(), [NodeId::new(1)]);
    assert_eq!(
        listed("graph { a -- b [dir=forward]; b -- c [dir=back]; c -- d }", ""),
        "a>b c>b c>d d>c"
    );
    assert_eq!(listed("strict graph { a -- b -- c; b -- a [status=down] }", ""), "b>c c>b");
    assert_eq!(listed("digraph G { graph [overlap=false]; a -> b }", ""), "a>b");
}
