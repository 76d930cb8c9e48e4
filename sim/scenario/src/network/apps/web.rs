//! One connection of a web server with one page.

use std::net::Ipv4Addr;

use canforge_stack::ip::smoltcp::iface::{Interface, SocketHandle, SocketSet};
use canforge_stack::ip::smoltcp::socket::tcp;
use canforge_stack::ip::smoltcp::time::{Duration, Instant};

use super::{App, Memory};

const PORT: u16 = 80;
const MOST_REQUEST_BYTES: usize = 4096;
/// A name has at most 256 characters of up to 5 bytes each, and stands twice.
const MOST_RESPONSE_BYTES: usize = 4096;
/// How long one client may keep the connection.
const TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct WebServer {
    /// As HTML.
    name: String,
    address: Ipv4Addr,
    request: Vec<u8>,
    /// When the socket is taken back from its client.
    deadline: Option<Instant>,
}

impl WebServer {
    /// The clients that a host serves at once.
    pub(crate) const CONNECTIONS: usize = 4;

    pub(crate) fn new(name: &str, address: Ipv4Addr) -> Self {
        Self {
            name: name.replace('&', "&amp;").replace('<', "&lt;"),
            address,
            request: Vec::new(),
            deadline: None,
        }
    }

    /// `None` while the request is incomplete.
    fn response(&self, now: Instant) -> Option<String> {
        let ends = |end: &[u8]| self.request.windows(end.len()).any(|bytes| bytes == end);
        let is_whole = ends(b"\r\n\r\n") || ends(b"\n\n");
        let mut words = self.request.split(|byte| b" ?".contains(byte));
        let (method, path) = (words.next()?, words.next().unwrap_or_default());
        let status = match (method, path) {
            _ if self.request.len() > MOST_REQUEST_BYTES => "431 Request Header Fields Too Large",
            _ if !is_whole => return None,
            (b"GET" | b"HEAD", b"/") => "200 OK",
            (b"GET" | b"HEAD", _) => "404 Not Found",
            _ => "501 Not Implemented",
        };
        let Self { name, address, .. } = self;
        let text = match status.starts_with('2') {
            true => format!(
                "This is {address}, simulated by canforge. It has been up for {:.3} s.",
                now.total_micros() as f64 / 1e6
            ),
            false => status.to_owned(),
        };
        let page =
            format!("<!doctype html>\n<title>{name}</title>\n<h1>{name}</h1>\n<p>{text}</p>\n");
        Some(format!(
            "HTTP/1.1 {status}\r\nContent-Type: text/html; charset=utf-8\r\nContent-Length: {}\r\n\
             Connection: close\r\n\r\n{}",
            page.len(),
            if method == b"HEAD" { "" } else { &page }
        ))
    }
}

impl App for WebServer {
    fn open<'a>(&self, memory: &'a mut Memory, sockets: &mut SocketSet<'a>) -> SocketHandle {
        sockets.add(memory.tcp(MOST_REQUEST_BYTES, MOST_RESPONSE_BYTES))
    }

    fn serve(
        &mut self,
        now: Instant,
        sockets: &mut SocketSet<'_>,
        handle: SocketHandle,
        _: &mut Interface,
    ) -> Option<Instant> {
        let socket = sockets.get_mut::<tcp::Socket>(handle);
        match socket.state() {
            tcp::State::Listen => self.deadline = None,
            tcp::State::Closed => {
                socket.listen(PORT).expect("a closed socket can listen");
                (self.deadline, self.request) = (None, Vec::new());
            }
            state => {
                let deadline = self.deadline.get_or_insert(now + TIMEOUT);
                if state == tcp::State::TimeWait {
                    // Just long enough for the last acknowledgement to leave.
                    *deadline = (*deadline).min(now + Duration::from_millis(20));
                }
                if now >= *deadline {
                    socket.abort();
                    if state == tcp::State::TimeWait {
                        // This spares a client that has closed in good order the reset.
                        socket.listen(PORT).expect("a closed socket can listen");
                        self.request.clear();
                    }
                    self.deadline = None;
                    return Some(now);
                }
            }
        }
        while let Ok(data @ [_, ..]) = socket.recv(|data| (data.len(), data)) {
            if self.request.len() <= MOST_REQUEST_BYTES {
                self.request.extend_from_slice(data);
            }
        }
        if socket.may_send() {
            if let Some(response) = self.response(now) {
                let _ = socket.send_slice(response.as_bytes());
                socket.close();
            } else if !socket.may_recv() {
                socket.close();
            }
        }
        self.deadline
    }
}
