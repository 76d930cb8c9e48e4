//! A host that does anything, on a noisy bus.

use canforge_testbench::chaos::run;

fn agree(seeds: std::ops::Range<u64>) {
    let failures: Vec<_> = seeds
        .filter_map(|seed| run(seed, None).err())
        .take(10)
        .collect();
    assert!(failures.is_empty(), "{}", failures.concat());
}

#[test]
fn any_host_gets_the_same_from_rtl_and_model() {
    agree(0..100);
}

#[test]
#[ignore = "takes half a minute"]
fn any_host_gets_the_same_from_rtl_and_model_at_length() {
    agree(100..1500);
}
