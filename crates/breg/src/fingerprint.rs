//! A 64-bit FNV-1a hash, which is stable across releases and machines, as stored files need.

const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x100_0000_01b3;

pub(crate) struct Fingerprint(u64);

impl Fingerprint {
    pub fn new() -> Self {
        Fingerprint(OFFSET_BASIS)
    }

    pub fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(PRIME);
        }
    }

    /// Adds a number. Both zeros count as one number, and so do all NaNs.
    pub fn add_number(&mut self, value: f64) {
        let bits = if value.is_nan() {
            u64::MAX
        } else {
            (value + 0.0).to_bits()
        };
        self.add(&bits.to_le_bytes());
    }

    /// Adds a text, followed by a byte that UTF-8 never has, so that two texts cannot run together.
    pub fn add_text(&mut self, text: &str) {
        self.add(text.as_bytes());
        self.add(&[0xff]);
    }

    pub fn finish(self) -> String {
        format!("{:016x}", self.0)
    }
}
