//! A proxy on loopback that stands for a network: it adds delay, a rate limit, stalls and drops.

use std::collections::VecDeque;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

const PIECE_BYTES: usize = 8 << 10;
/// Of each connection, in each direction. It is TCP's window, and holds the sender back.
const PIECES_IN_FLIGHT: usize = 128;

#[derive(Default)]
pub struct Conditions {
    pub round_trip: Duration,
    /// From the server, in bits a second, over all connections together.
    pub rate: Option<f64>,
    /// Nothing comes from the server, and no connection is closed.
    pub is_stalled: bool,
    /// When this many bytes have come from the server, the connection that brings them is cut. In rising order.
    pub drops: VecDeque<u64>,
    /// What has been passed to the client.
    pub bytes_down: u64,
    /// How many pieces the client has sent. Each is a request, or a part of a handshake.
    pub pieces_up: usize,
    pub connections: usize,
    busy_until: Option<Instant>,
}

#[derive(Clone)]
pub struct Link {
    pub port: u16,
    conditions: Arc<Mutex<Conditions>>,
}

impl Link {
    pub fn to(server_port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let link = Self { port: listener.local_addr().expect("an address").port(), conditions: Arc::default() };
        let own = link.clone();
        thread::spawn(move || listener.incoming().flatten().for_each(|client| drop(own.connect(client, server_port))));
        link
    }

    pub fn conditions(&self) -> MutexGuard<'_, Conditions> {
        self.conditions.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has it cut at `count` seeded places in the next `bytes`.
    pub fn drop_at_random(&self, count: usize, bytes: u64, mut seed: u64) {
        let mut conditions = self.conditions();
        let mut next = || {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            conditions.bytes_down + (seed >> 33) % bytes
        };
        let mut places: Vec<_> = (0..count).map(|_| next()).collect();
        places.sort_unstable();
        conditions.drops = places.into();
    }

    fn connect(&self, client: TcpStream, server_port: u16) -> std::io::Result<()> {
        let server = TcpStream::connect(("127.0.0.1", server_port))?;
        self.conditions().connections += 1;
        // TCP's handshake takes a round trip before the first byte can be sent.
        let open_at = Instant::now() + self.conditions().round_trip;
        self.carry(client.try_clone()?, server.try_clone()?, open_at, false)?;
        self.carry(server, client, open_at, true)
    }

    fn carry(&self, mut from: TcpStream, mut to: TcpStream, open_at: Instant, is_down: bool) -> std::io::Result<()> {
        to.set_nodelay(true)?;
        let (sender, pieces) = mpsc::sync_channel(PIECES_IN_FLIGHT);
        let (reading, writing, source) = (self.clone(), self.clone(), from.try_clone()?);
        thread::spawn(move || {
            let mut buffer = [0; PIECE_BYTES];
            while let Ok(count @ 1..) = from.read(&mut buffer) {
                let arrival = Instant::now().max(open_at) + reading.conditions().round_trip / 2;
                reading.conditions().pieces_up += usize::from(!is_down);
                if sender.send((arrival, buffer[..count].to_vec())).is_err() {
                    break;
                }
            }
        });
        thread::spawn(move || {
            for (arrival, piece) in pieces {
                thread::sleep(arrival.saturating_duration_since(Instant::now()));
                let count = if is_down { writing.admit(piece.len()) } else { piece.len() };
                if to.write_all(&piece[..count]).is_err() || count < piece.len() {
                    break;
                }
            }
            let _ = (to.shutdown(Shutdown::Both), source.shutdown(Shutdown::Both));
        });
        Ok(())
    }

    /// Waits for the turn of this many bytes from the server. Returns how many of them get through.
    fn admit(&self, bytes: usize) -> usize {
        while self.conditions().is_stalled {
            thread::sleep(Duration::from_millis(10));
        }
        let mut conditions = self.conditions();
        let (now, passed) = (Instant::now(), conditions.bytes_down);
        let cut = conditions.drops.pop_front_if(|place| *place < passed + bytes as u64);
        let count = cut.map_or(bytes, |place| place.saturating_sub(passed) as usize);
        conditions.bytes_down += count as u64;
        // A sleep ends late, so a little of the past may be made up for.
        let free_at = conditions.busy_until.unwrap_or(now).max(now - Duration::from_millis(10));
        let done_at = conditions.rate.map_or(now, |rate| free_at + Duration::from_secs_f64(8.0 * count as f64 / rate));
        conditions.busy_until = Some(done_at);
        drop(conditions);
        thread::sleep(done_at.saturating_duration_since(now));
        count
    }
}
