//! CRCs of any width up to 127 bits, over bytes or over single bits.
//!
//! The register is kept at the top of 128 bits and is never reflected. A CRC that takes each byte's lowest
//! bit first gets its bytes reversed instead, so one table serves both orders.

use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Crc {
    parameters: Parameters,
    /// What each value of the register's top byte adds as it is shifted out.
    table: Arc<[u128; 256]>,
}

/// A CRC in the terms of Ross Williams's model, which the catalogue uses.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parameters {
    pub width: u32,
    pub poly: u128,
    pub init: u128,
    pub refin: bool,
    pub refout: bool,
    pub xorout: u128,
}

macro_rules! catalogue {
    ($($name:ident)*) => {
        /// The catalogue has a constant for each CRC, but no list of them.
        const CATALOGUE: &[(&str, Parameters)] = &[$((stringify!($name), {
            let crc_catalog::Algorithm { width, poly, init, refin, refout, xorout, .. } = crc_catalog::$name;
            let (poly, init, xorout) = (poly as u128, init as u128, xorout as u128);
            Parameters { width: width as u32, poly, init, refin, refout, xorout }
        })),*];
    };
}

catalogue! {
    CRC_3_GSM CRC_3_ROHC CRC_4_G_704 CRC_4_INTERLAKEN CRC_5_EPC_C1G2 CRC_5_G_704 CRC_5_USB
    CRC_6_CDMA2000_A CRC_6_CDMA2000_B CRC_6_DARC CRC_6_G_704 CRC_6_GSM CRC_7_MMC CRC_7_ROHC
    CRC_7_UMTS CRC_8_AUTOSAR CRC_8_BLUETOOTH CRC_8_CDMA2000 CRC_8_DARC CRC_8_DVB_S2 CRC_8_GSM_A
    CRC_8_GSM_B CRC_8_HITAG CRC_8_I_432_1 CRC_8_I_CODE CRC_8_LTE CRC_8_MAXIM_DOW
    CRC_8_MIFARE_MAD CRC_8_NRSC_5 CRC_8_OPENSAFETY CRC_8_ROHC CRC_8_SAE_J1850 CRC_8_SMBUS
    CRC_8_TECH_3250 CRC_8_WCDMA CRC_10_ATM CRC_10_CDMA2000 CRC_10_GSM CRC_11_FLEXRAY CRC_11_UMTS
    CRC_12_CDMA2000 CRC_12_DECT CRC_12_GSM CRC_12_UMTS CRC_13_BBC CRC_14_DARC CRC_14_GSM
    CRC_15_CAN CRC_15_MPT1327 CRC_16_ARC CRC_16_CDMA2000 CRC_16_CMS CRC_16_DDS_110 CRC_16_DECT_R
    CRC_16_DECT_X CRC_16_DNP CRC_16_EN_13757 CRC_16_GENIBUS CRC_16_GSM CRC_16_IBM_3740
    CRC_16_IBM_SDLC CRC_16_ISO_IEC_14443_3_A CRC_16_KERMIT CRC_16_LJ1200 CRC_16_M17
    CRC_16_MAXIM_DOW CRC_16_MCRF4XX CRC_16_MODBUS CRC_16_NRSC_5 CRC_16_OPENSAFETY_A
    CRC_16_OPENSAFETY_B CRC_16_PROFIBUS CRC_16_RIELLO CRC_16_SPI_FUJITSU CRC_16_T10_DIF
    CRC_16_TELEDISK CRC_16_TMS37157 CRC_16_UMTS CRC_16_USB CRC_16_XMODEM CRC_17_CAN_FD
    CRC_21_CAN_FD CRC_24_BLE CRC_24_FLEXRAY_A CRC_24_FLEXRAY_B CRC_24_INTERLAKEN CRC_24_LTE_A
    CRC_24_LTE_B CRC_24_OPENPGP CRC_24_OS_9 CRC_30_CDMA CRC_31_PHILIPS CRC_32_AIXM
    CRC_32_AUTOSAR CRC_32_BASE91_D CRC_32_BZIP2 CRC_32_CD_ROM_EDC CRC_32_CKSUM CRC_32_ISCSI
    CRC_32_ISO_HDLC CRC_32_JAMCRC CRC_32_MEF CRC_32_MPEG_2 CRC_32_XFER CRC_40_GSM
    CRC_64_ECMA_182 CRC_64_GO_ISO CRC_64_MS CRC_64_NVME CRC_64_REDIS CRC_64_WE CRC_64_XZ
    CRC_82_DARC
}

/// This is zlib's CRC, which has a short name and a faster implementation.
const CRC32: &str = "crc_32_iso_hdlc";

impl Parameters {
    pub fn named(name: &str) -> Option<Self> {
        let name = if name == "crc32" { CRC32 } else { name };
        let is_named = |(known, _): &&(&str, Self)| known.to_ascii_lowercase() == name;
        CATALOGUE.iter().find(is_named).map(|&(_, parameters)| parameters)
    }

    /// Lists the catalogue's CRCs with their names.
    pub fn catalogue() -> impl Iterator<Item = (String, Self)> {
        CATALOGUE.iter().map(|(name, parameters)| (name.to_ascii_lowercase(), *parameters))
    }

    pub fn names() -> impl Iterator<Item = String> {
        Self::catalogue().map(|(name, _)| name).chain(["crc32".to_owned()])
    }
}

impl Crc {
    /// The width must be from 1 to 127, and the other numbers must fit it.
    pub fn new(parameters: Parameters) -> Self {
        let mut crc = Self { parameters, table: Arc::new([0; 256]) };
        let shifted_out =
            |byte: usize| (0..8).fold((byte as u128) << 120, |state, _| crc.push_bit(state, false));
        crc.table = Arc::new(std::array::from_fn(shifted_out));
        crc
    }

    pub fn parameters(&self) -> Parameters {
        self.parameters
    }

    /// Whether it takes the lowest bit of each byte first.
    pub fn is_reflected(&self) -> bool {
        self.parameters.refin
    }

    /// The register before any input.
    pub fn start(&self) -> u128 {
        self.parameters.init << (128 - self.parameters.width)
    }

    pub fn push_bit(&self, state: u128, bit: bool) -> u128 {
        let Parameters { width, poly, .. } = self.parameters;
        if (state >> 127 == 1) == bit { state << 1 } else { state << 1 ^ poly << (128 - width) }
    }

    pub fn push_bytes(&self, state: u128, bytes: &[u8], is_lowest_first: bool) -> u128 {
        if is_lowest_first
            && bytes.len() >= 64
            && (self.parameters.width, self.parameters.poly) == (32, 0x04c1_1db7)
        {
            // That crate's register is reflected and inverted.
            let mut hasher = crc32fast::Hasher::new_with_initial(!(state.reverse_bits() as u32));
            hasher.update(bytes);
            return u128::from(!hasher.finalize()).reverse_bits();
        }
        bytes.iter().fold(state, |state, &byte| {
            let byte = if is_lowest_first { byte.reverse_bits() } else { byte };
            state << 8 ^ self.table[usize::from((state >> 120) as u8 ^ byte)]
        })
    }

    pub fn finish(&self, state: u128) -> u128 {
        let Parameters { width, refout, xorout, .. } = self.parameters;
        xorout ^ if refout { state.reverse_bits() } else { state >> (128 - width) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(name: &str, bytes: &[u8]) -> u128 {
        let crc = Crc::new(Parameters::named(name).unwrap());
        crc.finish(crc.push_bytes(crc.start(), bytes, crc.is_reflected()))
    }

    #[test]
    fn crcs_of_every_kind_give_the_check_values_of_the_catalogue() {
        use crc_catalog::*;
        let checks = [
            ("crc_3_gsm", CRC_3_GSM.check.into()),
            ("crc_5_usb", CRC_5_USB.check.into()),
            ("crc_12_umts", CRC_12_UMTS.check.into()),
            ("crc_16_riello", CRC_16_RIELLO.check.into()),
            ("crc_24_ble", CRC_24_BLE.check.into()),
            ("crc32", CRC_32_ISO_HDLC.check.into()),
            ("crc_64_we", CRC_64_WE.check.into()),
            ("crc_82_darc", CRC_82_DARC.check),
        ];
        for (name, check) in checks {
            assert_eq!(value(name, b"123456789"), check, "{name}");
        }
    }

    #[test]
    fn the_fast_crc32_agrees_with_the_table() {
        let bytes: Vec<u8> = (0..=255).collect();
        for name in ["crc32", "crc_32_jamcrc"] {
            let crc = Crc::new(Parameters::named(name).unwrap());
            let state =
                bytes.chunks(7).fold(crc.start(), |state, part| crc.push_bytes(state, part, true));
            assert_eq!(crc.finish(state), value(name, &bytes));
        }
    }
}
