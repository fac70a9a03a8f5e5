//! Bytes from a client, through the sessions and into an engine in mid-day; and as FIX.
#![no_main]

use ante_core::wire::{FIRST_GUEST, Text, record, schema};
use ante_core::{Engine, Memory};
use ante_fix::message::{Framing, Message, frame};
use ante_gateway::passwords::{Cost, checker, hash};
use ante_gateway::{Account, Limits, Sessions, Wiring};
use ante_input::scenario::Player;
use ante_link::telemetry::{KnownHosts, Telemetry};
use ante_link::{Buffer, Clock, Doorbell, pipe::pipe, trace::Tracer};
use std::sync::{Arc, LazyLock};

static MID_DAY: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut player = Player::new(40);
    let lines = include_str!("../../examples/scenarios/crosses.ante")
        .lines()
        .filter(|line| line.starts_with(char::is_alphabetic));
    lines.take(30).for_each(|line| drop(player.command(line).unwrap()));
    player.engine().image()
});
static HASH: LazyLock<String> = LazyLock::new(|| hash("demo", Cost::Token).unwrap());
static TELEMETRY: LazyLock<Arc<Telemetry>> = LazyLock::new(Arc::default);

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    schema::describe(data);
    if let Framing::Whole(length) | Framing::Garbled(length) = frame(data) {
        let mut message = Message::parse(&data[..length]);
        let _ = message.check(length % 2 == 0);
        let fields = message.fields();
        let _ = (fields.time(52), fields.quantity(38), fields.group(555).count());
    }

    let bell = Doorbell::default();
    let mut engine = Engine::restore(&MID_DAY, None, Memory::OnDemand).unwrap();
    let (commands, mut to_book) = pipe(16_384, &bell, &bell);
    let (mut to_gateway, events) = pipe(16_384, &bell, &bell);
    let (passwords, mut checker) = checker(vec![Some(HASH.clone())], 1, &bell);
    let windows = ante_link::windows::Windows::new(1);
    let mut sessions = Sessions::new(Wiring {
        session: Text::default(),
        accounts: vec![Account { user: Text::new("A").unwrap(), in_crowd: true, sent: 0 }],
        recent: Vec::new(),
        limits: Limits { connections: 1, backlog_mib: 16, ..Limits::default() },
        memory: Memory::OnDemand,
        overflow_bytes: 1 << 20,
        commands,
        windows: windows.clone(),
        events,
        passwords,
        archive: None,
        office: None,
        hosts: Arc::new(KnownHosts::new(1)),
        telemetry: TELEMETRY.clone(),
        tracer: Tracer { clock: Clock::manual(1).0, planted: None },
        trace_every_ns: Some(0),
    });
    let id = sessions.open(0, None).unwrap();
    let mut inbox = Buffer::new(32_768);
    let Some((&user, data)) = data.split_first() else { return };
    if user > 0 {
        inbox.extend(format!("\0/L{:<6}{:<40}", if user == 1 { "FEED" } else { "A" }, "demo").as_bytes());
    }
    for (now, chunk) in (1..).zip([&[][..]].into_iter().chain(data.chunks(97))) {
        inbox.extend(chunk);
        sessions.begin(now * 300_000_000);
        sessions.receive(id, &mut inbox);
        checker.step();
        sessions.forward_commands();
        while let Some((queue, run, _)) = record::split(to_book.read()) {
            for (login, command) in record::iter(run) {
                if login >= FIRST_GUEST {
                    engine.answer_guest(login, command);
                } else {
                    engine.apply(engine.now() + 300_000_000, login, command);
                }
            }
            windows.all[usize::from(queue)].take(run.len());
            let length = record::HEADER_BYTES + run.len();
            to_book.consume(length);
        }
        let mut tape = &engine.output().private[..];
        while !tape.is_empty() {
            tape = &tape[to_gateway.write(tape)..];
            sessions.take_events();
        }
        engine.output_mut().clear();
        sessions.pull(id, &mut [0; 4_096]);
    }
    engine.audit();
});
