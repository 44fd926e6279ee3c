//! The few x86-64 instructions of a wide loop, in the VEX and EVEX encodings.
//!
//! A loop takes the System V arguments: the table of addresses in rdi, the uniforms in rsi, and the
//! bytes of a column in rdx. It keeps its offset in rcx and one address in rax, and needs no stack.
//! The same holds on Windows, where the kernel that calls it saves the registers that Windows expects kept.

use breg_math::Isa;

/// The number of vector registers that both encodings can address.
pub const VECTORS: usize = 16;

/// An operation on packed doubles, by its opcode.
#[derive(Clone, Copy)]
pub enum Opcode {
    Sqrt = 0x51,
    /// The second operand, without the bits of the first.
    AndNot = 0x55,
    Xor = 0x57,
    Add = 0x58,
    Mul = 0x59,
    Sub = 0x5C,
    Div = 0x5E,
}

const LOAD: u8 = 0x10;
const STORE: u8 = 0x11;
const BROADCAST: u8 = 0x19;

/// The bit in the first byte of a prefix which says that the index register is one of the first
/// eight.
const LOW_INDEX: u8 = 0b0100_0000;
/// In the second byte of a prefix: packed doubles, with the bit that VEX reads as 256 bits and
/// EVEX requires.
const PACKED_DOUBLES: u8 = 0b101;
const VEX: u8 = 0xC4;
const EVEX: u8 = 0x62;
/// The EVEX bit in the first byte of a prefix that selects the first sixteen registers.
const EVEX_FIRST_SIXTEEN: u8 = 0x10;
/// The EVEX bit in the second byte of a prefix that selects 64-bit lanes.
const EVEX_64_BIT_LANES: u8 = 0x80;
/// The third byte of an EVEX prefix, for 512 bits with no mask.
const EVEX_512_UNMASKED: u8 = 0x48;

/// The ModR/M bits that name each kind of [`Place`]. A column also takes a SIB byte, for rax + rcx.
const IN_VECTOR: u8 = 0xC0;
const INDEXED: u8 = 0x04;
const RAX_PLUS_RCX: u8 = 0x08;
const PAST_RSI: u8 = 0x86;

/// The table in which an opcode is looked up.
#[derive(Clone, Copy)]
enum Map {
    Basic = 1,
    Extended = 2,
}

/// The operand that may be in memory.
#[derive(Clone, Copy)]
enum Place {
    Vector(u8),
    /// \[rax + rcx\]
    Column,
    /// \[rsi + bytes\]
    Uniform(u32),
}

/// The number of doubles in a vector register.
#[derive(Clone, Copy)]
pub enum Width {
    Four = 4,
    Eight = 8,
}

impl Width {
    /// The widest vectors that this thread may use, or `None` without AVX2.
    pub fn current() -> Option<Width> {
        match Isa::current() {
            Isa::Portable | Isa::Neon => None,
            Isa::Avx2 => Some(Width::Four),
            Isa::Avx512 => Some(Width::Eight),
        }
    }
}

/// Appends instructions of one vector width to a buffer of machine code.
pub struct Encoder<'a> {
    pub code: &'a mut Vec<u8>,
    pub width: Width,
}

impl Encoder<'_> {
    /// Returns where the loop's body begins.
    pub fn begin_loop(&mut self) -> usize {
        // xor ecx, ecx
        self.code.extend([0x31, 0xC9]);
        self.code.len()
    }

    /// Goes back to `body` until the columns are done, and then returns.
    pub fn end_loop(&mut self, body: usize) {
        let vector_bytes = self.width as u8 * size_of::<f64>() as u8;
        // add rcx, vector_bytes
        self.code.extend([0x48, 0x83, 0xC1, vector_bytes]);
        // cmp rcx, rdx
        self.code.extend([0x48, 0x39, 0xD1]);
        // jb body, which counts from the end of the instruction
        self.code.extend([0x0F, 0x82]);
        let jump = body as i32 - (self.code.len() + size_of::<i32>()) as i32;
        self.code.extend(jump.to_le_bytes());
        // vzeroupper, without which the caller's narrower code would be slow
        self.code.extend([0xC5, 0xF8, 0x77]);
        // ret
        self.code.push(0xC3);
    }

    pub fn load(&mut self, vector: u8, column: usize) {
        self.fetch_address(column);
        self.instruction(Map::Basic, LOAD, vector, 0, Place::Column);
    }

    pub fn store(&mut self, vector: u8, column: usize) {
        self.fetch_address(column);
        self.instruction(Map::Basic, STORE, vector, 0, Place::Column);
    }

    pub fn broadcast(&mut self, vector: u8, uniform: usize) {
        let place = Place::Uniform((uniform * size_of::<f64>()) as u32);
        self.instruction(Map::Extended, BROADCAST, vector, 0, place);
    }

    /// Emits an operation on two vector registers. A square root reads only `second`.
    pub fn operate(&mut self, opcode: Opcode, result: u8, [first, second]: [u8; 2]) {
        let first = match opcode {
            Opcode::Sqrt => 0,
            _ => first,
        };
        let second = Place::Vector(second);
        self.instruction(Map::Basic, opcode as u8, result, first, second);
    }

    /// mov rax, \[rdi + 8 × column\]
    fn fetch_address(&mut self, column: usize) {
        self.code.extend([0x48, 0x8B, 0x87]);
        let bytes = (column * size_of::<u64>()) as u32;
        self.code.extend(bytes.to_le_bytes());
    }

    /// Emits one VEX or EVEX instruction. `source` is 0 in an instruction that has no such operand.
    fn instruction(&mut self, map: Map, opcode: u8, vector: u8, source: u8, place: Place) {
        let other = match place {
            Place::Vector(other) => other,
            _ => 0,
        };
        // A prefix holds, inverted, the fourth bit of `vector` and of `other`, and all of `source`.
        let high_bits = (!vector & 8) << 4 | LOW_INDEX | (!other & 8) << 2 | map as u8;
        let source_bits = (!source & 15) << 3 | PACKED_DOUBLES;
        match self.width {
            Width::Four => self.code.extend([VEX, high_bits, source_bits]),
            Width::Eight => {
                self.code.extend([
                    EVEX,
                    high_bits | EVEX_FIRST_SIXTEEN,
                    source_bits | EVEX_64_BIT_LANES,
                    EVEX_512_UNMASKED,
                ]);
            }
        }
        self.code.push(opcode);

        let low_bits = (vector & 7) << 3;
        match place {
            Place::Vector(other) => self.code.push(IN_VECTOR | low_bits | other & 7),
            Place::Column => self.code.extend([INDEXED | low_bits, RAX_PLUS_RCX]),
            Place::Uniform(bytes) => {
                self.code.push(PAST_RSI | low_bits);
                self.code.extend(bytes.to_le_bytes());
            }
        }
    }
}
