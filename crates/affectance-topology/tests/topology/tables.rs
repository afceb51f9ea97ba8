//! An ordinary table gives the same network as a clean one, or a message that settles it.

use std::io::Write;

use affectance_model::{Direction, ModelKind, NodeId};
use affectance_testkit::prove;
use affectance_topology::{Error, Format, Loaded, ReadOptions, read_injections, read_network};
use proptest::prelude::*;
use proptest::sample::select;

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn in_range(range: f64) -> ReadOptions {
    options(|options| options.model.range = Some(range))
}

fn load(text: &str, options: &ReadOptions) -> Loaded {
    read_network(text.as_bytes(), options).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

fn stored(text: &str, options: &ReadOptions) -> String {
    serde_json::to_string(load(text, options).network()).unwrap()
}

#[track_caller]
fn all_read_as(clean: &str, options: &ReadOptions, others: &[&str]) {
    for other in others {
        assert_eq!(stored(other, options), stored(clean, options), "{other:?}");
    }
}

#[track_caller]
fn refused(text: &str, options: &ReadOptions, cause: &str) {
    let message = read_network(text.as_bytes(), options)
        .map(|loaded| loaded.format())
        .expect_err(text)
        .to_string();
    assert!(message.contains(cause), "{text:?}: {message}");
}

fn encode(text: &str, encoding: &str) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        "utf-8" => text.into(),
        "utf-8 marked" => marked.into(),
        "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "utf-16le marked" => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "utf-16be marked" => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        "windows-1252" => encoding_rs::WINDOWS_1252.encode(text).0.into(),
        _ => {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
            packer.write_all(text.as_bytes()).unwrap();
            packer.finish().unwrap()
        }
    }
}

#[test]
fn every_combination_of_everyday_habits_gives_the_same_network() {
    let tables: [&[&[&str]]; 3] = [
        &[
            &["source", "target"],
            &["Zoë", "7"],
            &["7", "hall b"],
            &["hall b", "12"],
            &["12", "Zoë"],
        ],
        &[
            &["name", "x", "y", "z"],
            &["Zoë", "0.5", "0", "1"],
            &["7", "1.25", "-1.5", "1"],
            &["hall b", "2", "0.5", "2.5"],
        ],
        &[
            &["src", "dst", "rssi"],
            &["Zoë", "7", "-71.5"],
            &["7", "Zoë", "-80"],
            &["7", "hall b", "-66.25"],
            &["hall b", "Zoë", "nan"],
        ],
    ];
    let encodings = [
        "utf-8",
        "utf-8 marked",
        "utf-16le",
        "utf-16le marked",
        "utf-16be marked",
        "windows-1252",
        "gzip",
    ];
    let dialect = (
        select(&[",", ", ", ";", "\t", " ", "    ", "|"][..]),
        select(&["\n", "\r\n", "\r"][..]),
        select(encodings.to_vec()),
    );
    let cases = (0..3_usize, dialect, any::<[bool; 8]>(), 0..5_usize);
    prove(cases, &[], |(table, (separator, line_end, encoding), habits, turn), _| {
        let [quoted, commas, upper, title, comments, blanks, extra, unended] = habits;
        let options = if table == 1 { in_range(3.0) } else { ReadOptions::default() };
        let mut lines = Vec::new();
        lines.extend(title.then(|| "Survey of the east wing, May".to_owned()));
        for (number, row) in tables[table].iter().enumerate() {
            let mut cells: Vec<String> = row
                .iter()
                .map(
                    |cell| {
                        if upper && number == 0 { cell.to_uppercase() } else { cell.to_string() }
                    },
                )
                .collect();
            cells.extend(extra.then(|| (if number == 0 { "remark" } else { "ok" }).to_owned()));
            let length = cells.len();
            cells.rotate_left(turn % length);
            for cell in &mut cells {
                *cell = if commas { cell.replace('.', ",") } else { cell.clone() };
                if quoted || cell.contains(&separator[..1]) {
                    *cell = format!("\"{cell}\"");
                }
            }
            lines.extend(comments.then(|| "# checked; twice, by \"us".to_owned()));
            lines.push(cells.join(separator));
            lines.extend(blanks.then(|| separator.repeat(number)));
        }
        let text = lines.join(line_end) + if unended { "" } else { line_end };
        let loaded = read_network(&encode(&text, encoding)[..], &options)
            .map_err(|error| TestCaseError::fail(format!("{text:?}: {error}")))?;
        let clean: Vec<String> = tables[table].iter().map(|row| row.join(",")).collect();
        prop_assert_eq!(
            serde_json::to_string(loaded.network())?,
            stored(&clean.join("\n"), &options),
            "{:?}",
            text
        );
        Ok(())
    });
}

#[test]
fn edge_lists_come_in_many_forms() {
    let plain = ReadOptions::default();
    all_read_as(
        "1 2\n2 5\n5 1\n",
        &plain,
        &[
            "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t5\n5\t1\n",
            "# target source\n2 1\n5 2\n1 5\n",
            "1 2 {}\n2 5 {'weight': 3, 'a': 1}\n5 1 {}\n",
            "von;nach\n1;2\n2;5\n5;1\n",
            "v,u\n2,1\n5,2\n1,5\n",
            "1.0,2\n2,\"5\"\n5.0,1.0\n",
            "5 5\n1 2\n2 1\n2 5\n5 1 # closes it\n",
            "Ring\n1,2\n2,5\n5,1\n",
            "1.000000000000000000e+00 2.000000000000000000e+00\n2E+00 5\n5 1\n",
            "The small ring\n1 2\n2 5\n5 1\n",
            "sep=;\nfrom;to;weight\n1;2;0,5\n2;5;1\nfrom;to;weight\n5;1;2\n",
            "1 2 old link\n2 5\n5 1\n",
        ],
    );
    all_read_as(
        "node a,node b\nnode b,node c\n",
        &plain,
        &[
            "node a   node b\nnode b   node c\n",
            "'node a' 'node b'\n'node b' 'node c'\n",
            "node a,node\u{a0}b\nnode b,node c\n",
        ],
    );
    all_read_as("é,b\nb,c\nc,é\n", &plain, &["e\u{301},b\nb,c\nc,é\n"]);
    // Names that could be headings are nodes when the links bear that out.
    for text in [
        "u v\nv w\n",
        "x y\ny z\n",
        "s a\na x\nx y\n",
        "node1 node2\nnode2 node3\n",
        "a b\n",
        "hub 1\n1 2\n",
        "a start\nstart end\nend b\n",
        "tx rx\nrx a\n",
    ] {
        assert_eq!(
            load(text, &plain).network().graph().link_count(),
            2 * text.lines().count(),
            "{text:?}"
        );
    }
    let directed =
        load("a b\nb c\nb a\n", &options(|options| options.direction = Some(Direction::Directed)));
    assert_eq!(directed.network().graph().link_count(), 3);
    assert_eq!(
        load("a b\nb a\nb b\n", &plain).notes(),
        ["self-links dropped: 1", "parallel links merged: 1"]
    );
}

#[test]
fn position_tables_come_in_many_forms() {
    all_read_as(
        "id,x,y\n0,0,0\n1,1.5,0\n2,1.5,1\n",
        &in_range(2.0),
        &[
            "0 0 0\n1 1.5 0\n2 1.5 1\n",
            "0 0,0 0\n1 1,5 0\n2 1,5 1\n",
            "x,y\n0,0\n1.5,0\n1.5,1\n",
            "id,x,y\n,m,[m]\n0,0,0\n1,1.5,0\n2,1.5,1\n",
            "moteid x_location y_location\n0 0 0\n1 1.5 0\n1 1.5 0\n2 1.5 1\n3 nan nan\n",
            "Y (m),Node ID,X (m)\n0,0,0\n0,1,1.5\n1,2,1.5\n",
            "id x (m) y (m)\n0 0 0\n1 1.5 0\n2 1.5 1\n",
            ",x,y\n0,0,0\n1,1.5,0\n2,1.5,1\n",
        ],
    );
    refused("id,x,y\na,0,0\nb,1,1\n", &ReadOptions::default(), "--range");
    refused("id,x,y\na,0,0\nb,0,0\n", &in_range(2.0), "same position");
    refused("id,x,y\na,0,0\nb,1,1\na,2,2\n", &in_range(2.0), "line 4");
    refused("id,x,y\na,0,0\nb,1,5,2,5\n", &in_range(2.0), "line 3");
    refused("id;x;y\na;0.5;0\nb;1,500;1\n", &in_range(2.0), "thousands");
    refused("id,x,y\na,0,0\nb,inf,1\n", &in_range(2.0), "line 3");
}

#[test]
fn latitude_and_longitude_become_metres() {
    // A thousandth of a degree is 111.2 m northwards, and half that eastwards at 60 degrees.
    for text in [
        "name,lon,lat\na,10,60\nb,10,60.001\nc,10.001,60\n",
        "name,Latitude,Longitude\na,60,179.9995\nb,60.001,179.9995\nc,60,-179.9995\n",
    ] {
        let loaded = load(text, &in_range(100.0));
        let [a, b, c] =
            [0, 1, 2].map(|node| loaded.network().graph().position(NodeId::new(node)).unwrap());
        assert!((a.distance(&b) - 111.195).abs() < 0.01 && (a.distance(&c) - 55.598).abs() < 0.01);
        assert_eq!((loaded.format(), loaded.network().graph().link_count()), (Format::LatLon, 2));
    }
    for unlabelled in
        ["a 45.191 5.714\nb 45.192 5.715\n", "name,X,Y\na,5.714,45.191\nb,5.715,45.192\n"]
    {
        refused(unlabelled, &in_range(200.0), "--format lat-lon");
        let settled = load(
            unlabelled,
            &options(|options| {
                (options.format, options.model.range) = (Some(Format::LatLon), Some(200.0))
            }),
        );
        let [a, b] =
            [0, 1].map(|node| settled.network().graph().position(NodeId::new(node)).unwrap());
        assert!((a.distance(&b) - 136.0).abs() < 0.1);
    }
    refused("id,lat,lon\na,120,10\nb,0,0\n", &in_range(1.0), "not a latitude");
}

#[test]
fn measurements_come_in_many_forms() {
    let clean = "from,to,rssi\na,b,-70\nb,a,-80\n";
    all_read_as(
        clean,
        &ReadOptions::default(),
        &[
            "tx,rx,RSSI (dBm)\nb,a,\na,b,−70 dBm\nb,a,-inf\nb,a,-80\nb,b,-20\n",
            "sender receiver path_loss_db\na b 70\nb a 80\n",
            "gain\ta\tb\t-70\ngain\tb\ta\t-80\n",
        ],
    );
    all_read_as(
        "from,to,rssi,pdr\na,b,-70,1\nb,a,-80,0.5\n",
        &ReadOptions::default(),
        &[
            "{\"node_count\": 2}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\nt,a,b,11,-60,1,9\nt,a,b,,-80,1,\nt,b,a,11,-80,1,9\nt,b,a,12,,0,9\n",
            "{\"site\": \"x\"}\ndatetime,src,dst,channels,mean_rssi,pdr,tx_count,transaction_id\n2018-01-11 16:33:07,a,b,[11;12],-70,1.0,0\nt,a,,[11],-5,1,0\nt,b,a,[11, 12],-80,0.5,0\n",
        ],
    );
    assert_eq!(
        stored("from,to,gain\na,b,-75\nb,a,-85\n", &options(|options| options.tx_dbm = Some(5.0))),
        stored(clean, &ReadOptions::default())
    );
    let links = |text, options: &ReadOptions| load(text, options).network().graph().link_count();
    let noisy = "gain a b -70\ngain b a -80\nnoise a -75 4\nnoise b -100 4\n";
    assert_eq!(
        [
            links(noisy, &ReadOptions::default()),
            links(noisy, &options(|options| options.noise_dbm = Some(-100.0)))
        ],
        [1, 2]
    );
    assert_eq!(
        links(
            "src,dst,rssi,pdr\na,b,-70,1\nb,a,-80,0.8\nb,a,,0\n",
            &options(|options| options.min_pdr = Some(0.5))
        ),
        1
    );
    assert_eq!(
        links(
            "src,dst,rssi\na,b,-70\n",
            &options(|options| options.direction = Some(Direction::Undirected))
        ),
        2
    );
    assert_eq!(
        load(clean, &options(|options| options.model.kind = Some(ModelKind::Radio)))
            .network()
            .kind(),
        ModelKind::Radio
    );
    refused("from,to,rssi\na,b,-70\nb,a,loud\n", &ReadOptions::default(), "line 3");
    refused("from,to,rssi\na,b,70\nb,a,80\n", &ReadOptions::default(), "--format");
    refused("gain a b -70\ngain b a -70\nloss a b\n", &ReadOptions::default(), "line 3");
}

#[test]
fn three_columns_of_numbers_are_never_guessed() {
    for text in [
        "1 2 3\n2 3 4\n",
        "1 2 -70\n2 1 -71\n",
        "1 21.5 23\n2 24.5 20\n",
        "a b -70\nb a -71\n",
        "from,to,weight\na,b,-70\n",
        "p,q,r\n1,2,3\n2,3,4\n",
    ] {
        assert!(
            matches!(read_network(text.as_bytes(), &ReadOptions::default()), Err(Error::Ambiguous(message)) if message.contains("--format")),
            "{text:?}"
        );
    }
    for (format, kind) in [
        (Format::Edges, ModelKind::Radio),
        (Format::Rssi, ModelKind::Gain),
        (Format::Positions, ModelKind::Sinr),
    ] {
        let settled = options(|options| {
            (options.format, options.model.range) =
                (Some(format), (format == Format::Positions).then_some(5.0))
        });
        assert_eq!(load("1 2 -70\n2 1 -71\n", &settled).network().kind(), kind);
    }
}

#[test]
fn what_is_not_a_table_is_refused_with_its_cause() {
    let plain = ReadOptions::default();
    for (text, cause) in [
        ("", "empty"),
        ("a -> b\nb -> c\n", "signs"),
        ("time,p,q,rssi\n0.5,1,2,-70\n0.7,2,1,-71\n", "from and to"),
        ("id,x,y\n", "no rows"),
        ("just\nwords\n", "no rows"),
        ("a,b\nb,\"c\nc,d\n", "line 2"),
        ("a,b\nb,c\nc,\nc,d\n", "line 3"),
        ("PK\u{3}\u{4}\0\0x", "not a text file"),
        ("*Vertices 2\n*Edges\n1 2\n", "Pajek"),
    ] {
        refused(text, &plain, cause);
    }
    assert!(
        read_network(&b"\xe9,b\nb,\xc3\xa9\n"[..], &plain)
            .unwrap_err()
            .to_string()
            .contains("line 1")
    );
    let packed = encode(&"a,b\n".repeat(1000), "gzip");
    assert!(
        read_network(&packed[..packed.len() - 6], &plain).unwrap_err().to_string().contains("gzip")
    );
    assert!(
        read_network(&b"\xc3\xa9,b\nb,\xe9\n"[..], &plain)
            .unwrap_err()
            .to_string()
            .contains("line 2")
    );
}

#[test]
fn injection_traces_are_tables_too() {
    let loaded = load("a b\n", &ReadOptions::default());
    let read = |text: &str| read_injections(text.as_bytes(), loaded.network().graph());
    for text in ["3,b\n7,a\n", "Source;Slot\r\nb;3\r\na;7\r\n", "slot node\n3 b\n7 a"] {
        assert_eq!(read(text).unwrap(), [(3, NodeId::new(1)), (7, NodeId::new(0))], "{text:?}");
    }
    assert!(read("3,b\n7,z\n").unwrap_err().to_string().contains("line 2: unknown node"));
}

#[test]
fn a_failed_formula_is_neither_a_comment_nor_a_node() {
    let graph = load("a b\n", &ReadOptions::default()).network().graph().clone();
    for error in ["#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#BEZUG!", "#¡REF!"] {
        for separator in [",", ";", "\t", " "] {
            let text = |rows: &str| rows.replace('E', error).replace(',', separator);
            for rows in ["from,to\na,b\nE,c\n", "from,to\na,b\nb,E\n", "a,b,-70\nb,a,-70\nb,c,E\n"]
            {
                // As a measurement, this one means that there is none.
                if error == "#N/A" && rows.contains("-70") {
                    continue;
                }
                let format = if rows.contains("-70") { Format::Rssi } else { Format::Edges };
                refused(&text(rows), &options(|options| options.format = Some(format)), "line 3");
            }
            for rows in ["slot,source\n1,a\nE,b\n", "E,b\n1,a\n2,a\n"] {
                let message =
                    read_injections(text(rows).as_bytes(), &graph).unwrap_err().to_string();
                assert!(message.contains(error), "{message}");
            }
        }
    }
    assert_eq!(
        load("#NOTE this is a comment!\na b\n", &ReadOptions::default())
            .network()
            .graph()
            .node_count(),
        2
    );
}

#[test]
fn an_injection_trace_loses_no_count_and_names_what_it_passes_over() {
    let graph = load("a b\n", &ReadOptions::default()).network().graph().clone();
    let read = |text: &str| affectance_topology::Injections::read(text.as_bytes(), &graph);
    for text in ["slot,source,count\n1,a,50\n", "Packets;Slot;Source\n2;1;a\n", "1 a 1\n5 b 20\n"] {
        assert!(read(text).unwrap_err().to_string().contains("one packet at most"), "{text}");
    }
    assert!(read("slot,source,count\n1,a,1\n").unwrap().notes().is_empty());
    let noted = read("slot,source,remark\n1,a,start\n# 2,b\n").unwrap();
    assert_eq!(noted.notes(), ["columns ignored: \"remark\"", "comment lines skipped: 1"]);
}

/// Each link with its delivery ratio, as in `a>b 0.5`.
fn ratios(text: &str, options: &ReadOptions) -> String {
    let loaded = load(text, options);
    let (network, graph) = (loaded.network(), loaded.network().graph());
    let ratio = |link| (network.delivery_ratio(link) * 1000.0).round() / 1000.0;
    let listed = graph.links().map(|link| {
        format!("{}>{} {}", graph.name(link.sender()), graph.name(link.receiver()), ratio(link))
    });
    listed.collect::<Vec<_>>().join(", ")
}

/// Node a has four bursts: the second starts at a repeated receiver, the third after a minute, and the
/// fourth is on another channel.
const BURSTS: &str = "{\"node_count\": 3}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count
2020-01-01 00:00:00,a,b,11,-70,1,100
2020-01-01 00:00:01,a,c,11,-80,0.8,100
2020-01-01 00:00:20,a,b,11,-70,0.6,100
2020-01-01 00:02:00,a,c,11,-80,0.4,100
2020-01-01 00:02:01,a,b,12,-70,0.4,100
2020-01-01 00:03:00,b,a,12,-70,1,100
";

#[test]
fn a_traces_ratio_counts_the_bursts_that_a_receiver_missed() {
    assert_eq!(ratios(BURSTS, &ReadOptions::default()), "a>b 0.5, a>c 0.3, b>a 1");
    assert_eq!(ratios(BURSTS, &options(|options| options.min_pdr = Some(0.5))), "a>b 0.5, b>a 1");
    let without_channels = BURSTS.replace(",11,", ",,").replace(",12,", ",,");
    assert_eq!(ratios(&without_channels, &ReadOptions::default()), "a>b 0.667, a>c 0.6, b>a 1");
    assert!(load(BURSTS, &ReadOptions::default()).network().trace().is_some());
    assert!(load(&without_channels, &ReadOptions::default()).network().trace().is_none());
}

#[test]
fn since_and_until_split_a_trace_between_bursts() {
    let split = "2020-01-01T00:00:01".parse().ok();
    assert_eq!(ratios(BURSTS, &options(|options| options.until = split)), "a>b 1, a>c 0.8");
    assert_eq!(
        ratios(BURSTS, &options(|options| options.since = split)),
        "a>b 0.333, a>c 0.133, b>a 1"
    );
    refused(BURSTS, &options(|options| options.since = "2021-01-01".parse().ok()), "--since");
    refused("a b\nb c\n", &options(|options| options.since = split), "--since");
}

#[test]
fn a_burst_that_only_an_excluded_node_heard_still_counts() {
    let without = |names: &[&str]| {
        affectance_topology::read_network_without(BURSTS.as_bytes(), &ReadOptions::default(), names)
    };
    let loaded = without(&["c"]).unwrap();
    assert_eq!(loaded.network().graph().node_count(), 2);
    assert_eq!(
        loaded.network().delivery_ratios().map(|(_, ratio)| ratio).collect::<Vec<_>>(),
        [0.5]
    );
    assert!(without(&["d"]).unwrap_err().to_string().contains("--exclude"));
}

#[test]
fn delivery_ratios_need_no_rssi_and_may_be_in_percent() {
    for table in
        ["src,dst,pdr\na,b,0.9\nb,a,0.25\na,c,0\n", "from;to;PRR (%)\na;b;90\nb;a;25\na;c;0\n"]
    {
        assert_eq!(ratios(table, &ReadOptions::default()), "a>b 0.9, b>a 0.25");
        assert_eq!(ratios(table, &options(|options| options.min_pdr = Some(0.5))), "a>b 0.9");
    }
    refused("src,dst,pdr\na,b,0.9\nb,a,-0.1\n", &ReadOptions::default(), "line 3");
    refused("src,dst,pdr\na,b,900\n", &ReadOptions::default(), "line 2");
}

#[test]
fn a_ratio_of_0_is_no_link_and_its_placeholder_no_interference() {
    let loaded =
        load("src,dst,rssi,pdr\na,b,-70,1\nc,b,-60,0\nb,c,-70,1\n", &ReadOptions::default());
    let [a, b, c] = [0, 1, 2].map(NodeId::new);
    assert_eq!(loaded.network().graph().link_count(), 2);
    assert_eq!(loaded.network().affectance(c, affectance_model::Link::new(a, b)), 0.0);
}

#[test]
fn a_link_below_min_pdr_has_no_stand_in() {
    let options = options(|options| {
        (options.min_pdr, options.direction) = (Some(0.5), Some(Direction::Undirected))
    });
    assert_eq!(
        ratios("src,dst,rssi,pdr\na,b,-70,0.9\nb,c,-70,0.2\n", &options),
        "a>b 0.9, b>a 0.9"
    );
}
