use crate::support::{Outcome, Sandbox};

fn search(options: &str, input: impl AsRef<[u8]>) -> Outcome {
    let arguments: Vec<&str> =
        ["series", "3 1 2"].into_iter().chain(options.split_whitespace()).collect();
    Sandbox::new().pipe(&arguments, input.as_ref())
}

#[test]
fn tables_as_people_save_them_read_as_the_clean_one() {
    let tables: [&[u8]; 14] = [
        b"day,v\nMon,1200.5\nTue,7\nWed,8\n",
        b"day,v\rMon,1200.5\rTue,7\rWed,8",
        b"day, v\nMon, 1200.5\n\nTue, 7\nWed, 8\n\n\x1a",
        b"day;v\nMon;1.200,5\nTue;7\nWed;8\n",
        b"sep=;\r\nday;v\r\nMon;1\xa0200,5 \x80\r\nTue;7 \x80\r\nWed;8 \x80\r\n",
        b"\"day\",\"v\"\n\"Mon,\nam\",\"$1,200.50\"\n\"T\"\"ue\",\"7%\"\nWed 5\",8\n",
        b"Report\nday,v\nMon,1200.5\nTue,7\nWed,8\n",
        b"Report,\n,\nday,v\nMon,1200.5\nTue,7\nWed,8\n",
        b"Report, week 1\n\nday,v\nMon,1200.5\nTue,7\nWed,8\n",
        b"day,v\nMon,1200.5,\nTue,7,\nWed,8,\n",
        b"# a comment\nday   v\nMon   1200.5\nTue   7\nWed   8\n",
        b"day|v\nMon|1200.5\nTue|7\nWed|8\n",
        b"v\n1200,5\n7,0\n8,0\n",
        b"Report\n\nv\n1200.5\n7\n8\n",
    ];
    for table in tables {
        for options in ["", "--column v", "--column V"] {
            assert_eq!(
                search(options, table).stdout,
                "1:1200.5 7 8\n",
                "{} with '{options}'",
                table.escape_ascii()
            );
        }
    }
}

#[test]
fn a_named_column_finds_its_header_under_a_loggers_notes() {
    search("--column v", "Logger 7\nRate,1000\nUnit,V\n\nt,v\n0,\"$9,000\"\n1,7\n2,8\n")
        .prints("1:9000 7 8\n");
    search("", "Title\nvalue\n9\n7\n8\n").fails_with("--column");
}

#[test]
fn a_code_page_is_named_or_warned_of() {
    let table = b"\xe4\xe5\xed\xfc,\xf6\xe5\xed\xe0\n\xcf\xed,3\nb,1\nc,2\n";
    search("--encoding windows-1251 --column цена --label день", table).prints("1:Пн:3 1 2\n");
    search("--column цена", table).fails_with("--encoding");
    assert!(search("--label 1", table).stderr.contains("warning: the text is not UTF-8"));
}

#[test]
fn one_line_may_have_any_separator() {
    for line in [
        "3.5 1 2",
        "3.5,1,2\n",
        "3.5, 1, 2,\n\n",
        "3,5;1;2",
        "3,5 1 2",
        "Week 1\n\n3.5 1 2\n",
        "3.5\t1\t2\r\n",
    ] {
        search("", line).prints("1:3.5 1 2\n");
    }
}

#[test]
fn doubt_is_named_with_the_option_that_settles_it() {
    let cases = [
        ("9,5\n7,25\n8,0\n", "", "--decimal", "--decimal ,", "1:9.5 7.25 8\n"),
        ("9,5\n7,25\n8,0\n", "--column 1", "--delimiter", "--column 1 --delimiter ,", "1:9 7 8\n"),
        ("k;v\na;3.000\nb;1.000\nc;2.000\n", "", "--decimal", "--decimal ,", "1:3000 1000 2000\n"),
        (
            "k,2019,2020\na,3,0\nb,1,0\nc,2,0\n",
            "--column 2",
            "--header",
            "--column 2 --header",
            "1:3 1 2\n",
        ),
        (",0\n0,3\n1,1\n2,2\n", "--column 2", "--no-header", "--column 2 --header", "1:3 1 2\n"),
        ("a,b\n3,0\n1,0\n2,0\n", "", "1 'a', 2 'b'", "--column a", "1:3 1 2\n"),
        ("a,b\n3,0\n1,0\n2,0\n", "--column c", "1 'a', 2 'b'", "--label b", "1:0:3 1 2\n"),
    ];
    for (table, options, message, settled, expected) in cases {
        search(options, table).fails_with(message);
        search(settled, table).prints(expected);
    }
}

#[test]
fn no_row_is_dropped_or_split_in_silence() {
    search("", "k,v\na,oops\nb,1\nc,2\n").fails_with(":2: 'oops' is not a number");
    search("--column 2", "k,v\na,9,5\nb,7,5\nc,8,5\n").fails_with("cells");
    search("--label b", "a,9\nb,3\nc,1\nd,2\n").fails_with("no column 'b'");
    search("", "k,v\na,9\nb,7,5\nc,8\nd,1\n").fails_with(":3: the number of cells is 3");
    search("", "k,v\na,1\nb,2\n\"c,3\nd,4\n\"e\",5\n").fails_with(":4: this quote is never closed");
    search("", format!("v\n{}1,5\n", "1.5\n".repeat(99_999))).fails_with(":100001: '1,5'");
    search("", "k,v\na,\nb,NA\nc,3\nd,1\ne,2\n").prints("3:3 1 2\n");
}

#[test]
fn a_pattern_may_be_negative_or_in_a_file_and_an_option_is_not_one() {
    Sandbox::new().pipe(&["series", "-m1", "-3,-1"], b"1 2 3").prints("1:1 2\n");
    Sandbox::new()
        .write("p", "3\r\n1\r\n2\r\n")
        .pipe(&["series", "--json", "-fp"], b"9 1 inf 0")
        .prints("{\"path\":\"(standard input)\",\"row\":1,\"values\":[9,1,1e999]}\n");
}

fn npy(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

#[test]
fn binary_input() {
    search("", npy("'>i2'", "False", "(3,)", b"\x00\x09\xff\xff\x00\x02")).prints("1:9 -1 2\n");
    search("", npy("'<f2'", "False", "(3,)", b"\x00\x42\x00\xbc\x00\x38")).prints("1:3 -1 0.5\n");
    search("--column 2", npy("'|u1'", "False", "(3, 2)", &[0, 9, 0, 1, 0, 2])).prints("1:9 1 2\n");
    search("--channel 2", npy("'|u1'", "True", "(3, 2)", &[0, 0, 0, 9, 1, 2])).prints("1:9 1 2\n");
    search("--type i24le --skip 1", b"x\x09\0\0\xff\xff\xff\x02\0\0").prints("1:9 -1 2\n");
    search("", npy("'<f4'", "False", "(3,)", &[0; 8])).fails_with("truncated");
    search("", npy("'<c8'", "False", "(1,)", &[0; 8])).fails_with("'<c8'");
    search("", npy("'<f8'", "False", "(99999999999999999, 9999)", &[])).fails_with("columns");
    assert_eq!(
        search("--type u16be", [0, 9, 0, 1, 0, 2, 0]).fails_with("mid-value at byte 7").stdout,
        "1:9 1 2\n"
    );
    search("", [1, 0, 0, 7]).fails_with("--type");
}

#[test]
#[cfg(unix)]
fn sparklines_on_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "80 10 20");
    assert_eq!(
        crate::terminal::on_terminal(&sandbox, &["series", "3 1 2", "f"]),
        "pattern  █▁▅\n1:80 10 20  █▁▂\n"
    );
}
