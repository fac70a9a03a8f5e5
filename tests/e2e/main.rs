//! The `ante` binary, as its users meet it. All traffic stays on loopback, on ports that are free.

mod cluster_faults;
mod commands;
mod days;
mod fairness;
mod faults;
mod feed;
mod fix;
mod fix_model;
mod fix_states;
mod limits;
mod load;
mod load_metrics;
mod load_shapes;
mod load_verdicts;
mod openings;
mod recovery;
mod restarts;
mod seeds;
mod segments;
mod shared_memory;
mod signals;
mod stored;
mod support;
mod trading;
mod units;
