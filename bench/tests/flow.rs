//! The public benchmark flow is read, and reported on, as its publisher defines.

use ante_bench::benchmarks::flow::Flow;

#[test]
fn a_flow_gives_the_benchmarks_reports() {
    let record = |kind: u8, side: u8, ioc: u8, size: u32, sequence: u64, id: u64, price: u64| {
        [
            &[kind, side, ioc, 0][..],
            &size.to_le_bytes(),
            &sequence.to_le_bytes(),
            &id.to_le_bytes(),
            &price.to_le_bytes(),
            &[0; 8],
        ]
        .concat()
    };
    // The modify changes nothing, and still puts order 7 behind order 8.
    let records = [
        record(0, 1, 0, 5, 0, 7, 100),
        record(0, 1, 0, 5, 1, 8, 100),
        record(2, 1, 0, 5, 2, 7, 100),
        record(0, 0, 1, 12, 3, 9, 101),
        record(1, 1, 0, 0, 4, 7, 0),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), [&[0; 12][..], &5u32.to_le_bytes(), &records.concat()].concat()).unwrap();
    let reports =
        "0,0,1,7,100,5\n0,1,1,8,100,5\n3,2,1,7,100,5\n0,3,0,9,101,12\n1,3,100,5,8,9\n1,3,100,5,7,9\n2,3,0,9,101\n4,4,7";
    assert_eq!(Flow::read(file.path()).unwrap().reports(), reports);
}
