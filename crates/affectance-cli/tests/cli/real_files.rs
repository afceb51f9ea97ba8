//! Other people's files, which are not part of this repository. To run these tests, put the files
//! that `docs/formats.md` lists in one folder, name it in `AFFECTANCE_REAL_FILES`, and pass
//! `--include-ignored`.

use std::path::Path;

use crate::Desk;

#[test]
#[ignore = "needs the folder named by AFFECTANCE_REAL_FILES"]
fn real_files_give_their_known_values_and_run_the_whole_way() {
    let folder =
        std::env::var("AFFECTANCE_REAL_FILES").expect("AFFECTANCE_REAL_FILES names the folder");
    let desk = Desk::new();
    for (file, flags, source, counts, least_m) in [
        ("6tisch-grenoble.k7.gz", "", "0", &[50, 477, 6][..], Some(5.676240)),
        ("tossim-15-15-sparse-mica2-grid.txt", "", "0", &[225, 2840, 7], Some(1146.103167)),
        ("intel-lab-mote_locs.txt", "--range 8.2 --model radio", "1", &[54, 330, 6], Some(4.0)),
        ("freifunk-leipzig-stripped.json", "", "0", &[210, 826, 11], Some(6.0)),
        ("zoo-Cogentco.graphml", "", "0", &[197, 486, 24], Some(3.0)),
        ("iotlab-grenoble-positions.csv", "--range 2", "14-15-92-00-12-91-b2-ce", &[250], None),
    ] {
        desk.write(file, std::fs::read(Path::new(&folder).join(file)).expect(file));
        let found = desk.json(&format!("analyze {file} {flags} --source {source} --tree least-m"));
        counts
            .iter()
            .zip(["nodes", "links", "depth"])
            .for_each(|(&count, key)| assert_eq!(found[key], count, "{file}: {key}"));
        assert!(
            least_m.is_none_or(|m| (found["m"].as_f64().unwrap() - m).abs() < 1e-6),
            "{file}: {}",
            found["m"]
        );
        desk.runs_the_whole_way(&format!("{file} {flags}"));
    }
}
