//! Constructors and serde: round trips, and refusals that name their cause.

use affectance_model::{Direction, Error, Graph, GraphBuilder, Link, Network, NodeId, Position};
use affectance_testkit::networks::{masks, networks};
use affectance_testkit::prove;
use proptest::prelude::*;

fn entries(network: &Network) -> Vec<(Link, Vec<f64>)> {
    let graph = network.graph();
    graph
        .links()
        .map(|link| (link, graph.nodes().map(|w| network.affectance(w, link)).collect()))
        .collect()
}

#[test]
fn serde_keeps_every_link_and_every_affectance() {
    prove(networks(16), &[], |case, _| {
        let text = serde_json::to_string(&case.0)?;
        let back: Network = serde_json::from_str(&text)?;
        prop_assert_eq!(entries(&back), entries(&case));
        prop_assert_eq!(serde_json::to_string(&back)?, text);
        Ok(())
    });
}

#[test]
fn petgraph_keeps_names_and_links() {
    prove(networks(16), &[], |case, _| {
        let graph = case.graph();
        let back = Graph::from_petgraph(&graph.to_petgraph(), |_, name| name.clone())?;
        prop_assert!(back.links().eq(graph.links()));
        prop_assert!(graph.nodes().all(|node| back.name(node) == graph.name(node)));
        Ok(())
    });
}

#[test]
fn a_restriction_keeps_the_affectance_among_the_nodes_kept() {
    prove((networks(16), masks()), &["links kept"], |(case, mask), seen| {
        let kept = case.subset(!mask | 1);
        let case = case.with_headroom(0.5)?;
        let part = case.restricted_to(&kept)?;
        let old =
            |link: Link| Link::new(kept[link.sender().index()], kept[link.receiver().index()]);
        let inside = case
            .graph()
            .links()
            .filter(|link| kept.contains(&link.sender()) && kept.contains(&link.receiver()));
        prop_assert!(part.graph().links().map(old).eq(inside));
        for (link, row) in
            entries(&part).into_iter().filter(|_| case.kind().to_string() != "hop-decay")
        {
            prop_assert_eq!(
                row,
                kept.iter().map(|&w| case.affectance(w, old(link))).collect::<Vec<_>>()
            );
            seen.note("links kept", true);
        }
        Ok(())
    });
}

#[test]
fn names_of_any_length_stay_apart() {
    let names = [
        "a",
        "\0a",
        "a\0",
        "0",
        "00",
        "7",
        "07",
        "+7",
        "9999999",
        "1234567",
        "12345678",
        "123456789",
        "é",
        "e\u{301}",
    ];
    let graph = Graph::from_links(Direction::Directed, names.iter().zip(&names[1..])).unwrap();
    for (index, name) in names.iter().enumerate() {
        assert_eq!(graph.node(name), Ok(NodeId::new(index)));
    }
}

#[test]
fn a_distance_equal_to_the_range_is_no_link_however_it_rounds() {
    let mut builder = GraphBuilder::numbered(30).unwrap();
    for index in 0..30 {
        builder
            .place(NodeId::new(index), Position::new(&[index as f64 * 0.1, 7.0]).unwrap())
            .unwrap();
    }
    assert_eq!(
        builder.build(Direction::Undirected).unwrap().with_range(0.2).unwrap().link_count(),
        2 * 29
    );
}

#[test]
fn a_custom_model_is_checked() {
    let graph = Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")]).unwrap();
    for bad in [f64::NAN, -0.5] {
        assert!(matches!(
            Network::custom(graph.clone(), move |_, _| bad),
            Err(Error::Parameter { .. })
        ));
    }
    let infinite = Network::custom(graph, |_, _| f64::INFINITY).unwrap();
    assert_eq!(
        infinite.affectance(NodeId::new(2), Link::new(NodeId::new(0), NodeId::new(1))),
        1e100
    );
    assert!(serde_json::to_string(&infinite).is_err());
}

#[test]
fn bad_files_are_refused_with_their_cause() {
    let ab = r#""nodes":["a","b","c"],"links":[["a","b"]]"#;
    let placed = |x: &str| {
        format!(r#""nodes":[{{"name":"a","position":[0,0]}},{{"name":"b","position":[{x}]}}]"#)
    };
    let (radio, sinr) =
        (r#""kind":"radio""#, r#""kind":"sinr","power":1,"noise":0.5,"beta":2,"path_loss":3"#);
    let gain = |rest: &str| format!(r#""kind":"gain","beta_db":3,{rest}"#);
    let cases = [
        (r#""nodes":[],"links":[]"#, radio, "no nodes"),
        (r#""nodes":["a","a"],"links":[]"#, radio, "listed twice"),
        (r#""nodes":["a"],"links":[["a","z"]]"#, radio, r#"unknown node "z""#),
        (r#""nodes":["a"],"links":[["a","a"]]"#, radio, "itself"),
        (r#""nodes":["a","b"]"#, radio, r#"needs the key "links""#),
        (ab, r#""kind":"laser""#, "unknown model kind"),
        (ab, r#""kind":"hop-decay","degradation_distance":-1"#, "degradation distance must be"),
        (ab, r#""kind":"matrix","entries":[["c","a","b",-1]]"#, "negative"),
        (ab, r#""kind":"matrix","entries":[["b","a","c",1]]"#, "not a link"),
        (ab, r#""kind":"matrix","entries":[["c","a","b",1],["c","a","b",2]]"#, "twice"),
        (ab, sinr, "no position"),
        (&placed("-0.0,0"), sinr, "same position"),
        (&placed("1e-120,0"), sinr, "same position"),
        (&placed("1"), sinr, "2 or 3"),
        (&format!(r#"{},"links":[["a","b"]]"#, placed("1,0")), sinr, "noise alone"),
        (
            ab,
            &gain(r#""noise_dbm":-100,"received_dbm":[["a","b",-60],["b","a",-97.1]]"#),
            "noise alone",
        ),
        (ab, &gain(r#""noise_dbm":{"a":-100},"received_dbm":[]"#), r#"no value for node "b""#),
    ];
    for (graph, model, cause) in cases {
        let text =
            format!(r#"{{"format":"affectance-network","version":1,{graph},"model":{{{model}}}}}"#);
        let message = serde_json::from_str::<Network>(&text).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
    let newer =
        serde_json::from_str::<Network>(r#"{"format":"affectance-network","version":4,"nodes":7}"#);
    assert!(newer.unwrap_err().to_string().contains("version 4"));
}

#[test]
fn rows_group_sort_and_dedup_as_plain_lists_do() {
    prove(proptest::collection::vec((0..6_usize, 0..9_u8), 0..40), &[], |entries, _| {
        let mut rows = affectance_model::Rows::grouped(9, [(8, 1); 50].into_iter());
        rows.regroup(6, entries.iter().copied());
        let mut lists = vec![Vec::new(); 6];
        entries.iter().for_each(|&(row, item)| lists[row].push(item));
        prop_assert!((0..rows.row_count()).map(|row| rows.row(row)).eq(&lists));
        rows.sort_and_dedup();
        for (row, list) in lists.iter().enumerate() {
            prop_assert!(
                rows.row(row).iter().eq(list.iter().collect::<std::collections::BTreeSet<_>>())
            );
        }
        Ok(())
    });
}
