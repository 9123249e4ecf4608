//! JSON Lines. Objects are written as they go, since one match can be many megabytes long.

use super::Report;
use super::paint::is_control_beyond_ascii;

impl Report<'_> {
    /// Opens an object, and puts the file's path and members in it.
    pub fn begin_object(&mut self) {
        if self.json_opening.is_empty() {
            // A path that could be opened is far too short to make the buffer be written out.
            let held = std::mem::take(&mut self.text);
            self.put(b"{\"path\":");
            self.put_json_text("path", self.name.file.as_os_str().as_encoded_bytes());
            self.json_opening = std::mem::replace(&mut self.text, held);
        }
        let opening = std::mem::take(&mut self.json_opening);
        self.put(&opening);
        self.json_opening = opening;
        if let members @ [_, ..] = self.name.members {
            self.json_texts("members", members.iter().map(Vec::as_slice));
        }
    }

    pub fn end_object(&mut self) {
        self.put(b"}\n");
    }

    /// Starts a member, whose value the caller puts.
    #[inline]
    pub fn json_key(&mut self, key: &str) {
        [",\"", key, "\":"].iter().for_each(|part| self.put(part.as_bytes()));
    }

    #[inline]
    pub fn json_number(&mut self, key: &str, number: u64) {
        self.json_key(key);
        self.put(itoa::Buffer::new().format(number).as_bytes());
    }

    /// Puts a member with a string. Text that is not UTF-8 gets replacement characters, and `KEY_hex`
    /// then has its exact bytes.
    pub fn json_text(&mut self, key: &str, text: &[u8]) {
        self.json_key(key);
        self.put_json_text(key, text);
    }

    /// Puts a member with an array of strings. If any is not UTF-8, `KEY_hex` has the exact bytes of
    /// all.
    pub fn json_texts<'t>(&mut self, key: &str, texts: impl Iterator<Item = &'t [u8]> + Clone) {
        let mut put_array = |key: &str, put: fn(&mut Self, &[u8])| {
            self.json_key(key);
            self.put(b"[");
            for (index, text) in texts.clone().enumerate() {
                self.put(if index == 0 { b"" } else { b"," });
                put(self, text);
            }
            self.put(b"]");
        };
        put_array(key, Self::put_json_string);
        if texts.clone().any(|text| std::str::from_utf8(text).is_err()) {
            put_array(&format!("{key}_hex"), Self::put_json_hex);
        }
    }

    pub fn put_json_hex(&mut self, bytes: &[u8]) {
        self.put(b"\"");
        self.put_hex(bytes.iter().copied());
        self.put(b"\"");
    }

    pub fn put_json_string(&mut self, text: &[u8]) {
        let start = self.text.len();
        // Writing to a vector cannot fail.
        let _ = serde_json::to_writer(&mut self.text, &String::from_utf8_lossy(text));
        if self.style().is_terminal() {
            // JSON has to escape only the controls below the space.
            for character in String::from_utf8_lossy(&self.text.split_off(start)).chars() {
                match is_control_beyond_ascii(character) {
                    true => self.put_fmt(format_args!("\\u{:04x}", u32::from(character))),
                    false => self.put_fmt(format_args!("{character}")),
                }
            }
        }
    }

    fn put_json_text(&mut self, key: &str, text: &[u8]) {
        self.put_json_string(text);
        if std::str::from_utf8(text).is_err() {
            self.json_key(&format!("{key}_hex"));
            self.put_json_hex(text);
        }
    }
}
