//! The FIX acceptor's thread.

use crate::config::{Config, Durability, Idle};
use crate::threads::{Layout, spawn};
use ante_fix::{Acceptor, Keeping, Replicate};
use ante_link::telemetry::Telemetry;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

pub struct FixPlan {
    pub listener: TcpListener,
    /// The gateway's shared-memory address.
    pub venue: String,
    pub most_sessions: usize,
    pub replicate: Option<Replicate>,
}

pub struct FixThread {
    stopping: Arc<AtomicBool>,
    thread: JoinHandle<()>,
}

impl FixThread {
    pub fn start(plan: FixPlan, config: &Config, layout: &Layout, telemetry: &Arc<Telemetry>) -> anyhow::Result<Self> {
        let FixPlan { listener, venue, most_sessions, replicate } = plan;
        let stopping = Arc::<AtomicBool>::default();
        let acceptor = Acceptor {
            venue,
            folder: config.journal.data.clone(),
            keeping: Keeping {
                syncs: config.journal.durability == Some(Durability::Fsync),
                most_bytes: u64::from(config.fix.log_mib.get()) << 20,
            },
            replicate,
            is_strict: config.fix.strict,
            gateway: layout.sleeps_on.gateway.clone(),
            most_sessions,
            stopping: stopping.clone(),
            telemetry: telemetry.clone(),
        };
        // A session that yielded to a spinning thread would wait out that thread's time slice.
        let spinning = if layout.idle == Idle::Spin { layout.cores.clone() } else { Vec::new() };
        let thread = spawn("fix", move || {
            if let Err(error) = ante_link::cores::avoid(&spinning) {
                tracing::warn!("FIX sessions may share a core with a spinning thread: {error}");
            }
            acceptor.run(listener)
        })?;
        Ok(Self { stopping, thread })
    }

    /// Waits until every session has ended.
    pub fn stop(self) {
        self.stopping.store(true, Ordering::Relaxed);
        let _ = self.thread.join();
    }
}
