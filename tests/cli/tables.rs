//! Tables in the layouts that instruments and agencies write.

use crate::support::{Outcome, Sandbox};

fn search(options: &str, input: impl AsRef<[u8]>) -> Outcome {
    let arguments: Vec<&str> =
        ["series", "3 1 2"].into_iter().chain(options.split_whitespace()).collect();
    Sandbox::new().pipe(&arguments, input.as_ref())
}

#[test]
fn the_body_is_found_among_settings_units_and_footers() {
    let tables = [
        "X,v,Start,Increment,\nSequence,Volt,-6e-6,1e-8\n0,9,\n1,7,\n2,8,\n",
        "x-axis,v\nsecond,Volt\n-2E-02,9\n-1E-02,7\n0,8\n",
        "Length,3,,Source,v\nInterval,1 s,,Second,Volt\nUnits,V,,0.1,9\nModel,A1,,0.2,7\n,,,0.3,8\n",
        "Channels\t1\t\nSamples\t3\t\nX0\t0,0\t\n***End***\t\nX_Value\tv\tComment\n\t9,0\n\t7,0\tnote\n\t8,0\n",
        "\"TOA5\",\"x\",\"CR6\",\"1\"\n\"TIME\",\"N\",\"v\"\n\"TS\",\"RN\",\"V\"\n\"\",\"\",\"Avg\"\n\"2020-01-01 00:00\",0,9\n\"2020-01-02 00:00\",1,7\n\"2020-01-03 00:00\",2,8\n",
        "# a site\n#\nagency\tday\tv\n5s\t20d\t14n\nX\t2020-01-01\t9\nX\t2020-01-02\t7\nX\t2020-01-03\t8\n",
        "# t v\n1 9\n2 7\n3 8\n",
        "#Fields: t v\n#\n1.25  9\n2.25  7\n3.25  8\n",
        "3\n\"  t (s)    v    w\"\n1,9,0\n2,7,0\n3,8,0\n",
        "day,v\n,-\n2020-01-01,9\n2020-01-02,7\n2020-01-03,8\n",
        "t,v\n1,9\nt,v\n2,7\n3,8\n\nv: the voltage (V)\nSource: us\n",
        "\"v\" \"w\"\n\"1\" 9 0\n\"2\" 7 0\n\"3\" 8 0\n",
        "t,v,w\n1,0.9D+01,0\n2,7\n3,0.008K,0\n>>>End<<<\n",
    ];
    for table in tables {
        let outcome = search("--column v", table);
        assert_eq!((&*outcome.stdout, &*outcome.stderr), ("1:9 7 8\n", ""), "{table}");
    }
}

#[test]
fn what_is_left_out_among_the_data_is_warned_of() {
    let tables = [
        ("t,v\n1,9\nStep 2 of 2\n2,7\n3,8\n", "line 3: 'Step 2 of 2' is taken for a note"),
        ("k,v\na,1\nb,9\nc,7\nd,8\ne,5\nTotal,6\n", "'Total,6' is taken for a total"),
        ("t,v\ngain,2\n1,9\n2,7\n3,8\n", "'gain,2' is taken for a part of the header"),
        (
            "v,a,b\n9,0,0\n7,0,0\n8,0,0\n[gains]\n1\n2\n",
            "line 6: '1' is taken for the start of another table",
        ),
        ("k,v\nTotal,24\na,9\nb,7\nc,8\n", "line 2: 'Total,24' is taken for a total"),
        ("k,v\na,9\nTotal a,9\nb,7\nc,8\nTotal b,15\n", "line 3: 'Total a,9' is taken for a total"),
        ("t,v\n1,9\nSubtotal,9\n2,7\n3,8\n", "'Subtotal,9' is taken for a total"),
        ("t,v\n1,9\n2,7\n3,8\n\nt,w\n1,9\n2,1\n3,2\n", "'t,w' is taken for the start of another"),
        ("t,v,w\n1,9,0\n2,7,0\n3,8,0\nt,w,v\n4,9,0\n5,1,0\n", "'t,w,v' is taken"),
        ("k,v\na,9\nb,7\nc,8\nnuts, salted,1\n", "'nuts, salted,1' is taken for a note"),
        ("k,v\nnuts, salted,1\na,9\nb,7\nc,8\n", "'nuts, salted,1' is taken for a part"),
        ("day,v\n2020-01-03,9\n2020-01-02,7\n2020-01-01,8\n", "--reverse"),
    ];
    for (table, warning) in tables {
        let outcome = search("--column v", table);
        assert!(
            outcome.stdout[1..] == *":9 7 8\n" && outcome.stderr.contains(warning),
            "{table}{}{}",
            outcome.stdout,
            outcome.stderr
        );
    }
}

#[test]
fn a_name_picks_its_table_though_a_longer_one_follows() {
    let table = format!(
        "t,v,w\n1,9,0\n2,7,0\n3,8,0\n4,9,0\nsecond part\nx,y\n{}",
        "9,3\n7,1\n8,2\n".repeat(9)
    );
    assert_eq!(search("--column v", &table).stdout, "1:9 7 8\n");
}

#[test]
fn a_gap_in_the_first_row_keeps_the_row() {
    for gap in ["", "N/A", "#N/A", "None", ".", "..", ":", "-", "***"] {
        search("--column 2", format!("1,{gap}\n2,9.0\n3,7.0\n4,8.0\n")).prints("2:9 7 8\n");
    }
    search("--missing -999 --column v", "t,v\n1,9\n2,-999.0\n3,9\n4,7\n5,8\n").prints("3:9 7 8\n");
}

#[test]
fn a_refusal_names_the_cause_and_a_cure() {
    search("", "n,temp\n1,21.5C\n2,20.0C\n3,21.0C\n").fails_with("only counts the rows");
    search("", "n,v\n1,~5\n2,~7\n3,<1\n").fails_with("only counts the rows");
    search("", "k:v\na:1\nb:2\n").fails_with("--delimiter ':'");
    assert!(!search("", "k,v\na,x\nb,y\n").fails_with("no column").stderr.contains("--delimiter"));
    search("--column day", "day,v\n1.1.2020,9\n2.1.2020,7\n")
        .fails_with("the columns that hold numbers are 2 'v'");
    search("--column v", "t,v\n1,9\n2,ERR\n3,8\n")
        .fails_with(":3: 'ERR' is not a number\nhint: --missing 'ERR'");
}

#[test]
fn small_numbers_beside_grouped_ones_settle_the_comma() {
    let table = format!("k,v\na,\"9,000\"\nb,716\nc,800\n{}", "d,\"1,000\"\n".repeat(20));
    search("", table).prints("1:9000 716 800\n");
}

#[test]
fn quotes_of_every_kind_may_follow_plain_ones() {
    let table = "k,v\n\"a,b\",\"9\"\n\"c\"\"\",7\n\"d\ne\",8\n5\",1\n".repeat(20_000);
    search("-c --order --column v", table).prints("20000\n");
}

#[test]
fn rows_and_lines_can_be_picked() {
    let table = "land,2001,2002,2003\nA,1,2,3\nB,9,7,8\n";
    search("--row B", table).prints("1:9 7 8\n");
    search("--row 2", table).prints("1:9 7 8\n");
    search("--row C", table).fails_with("there is no row 'C'");
    search("--skip-lines 2", "9\n1\n9\n7\n8\n").prints("1:9 7 8\n");
    search("--reverse --label k", "k,v\na,8\nb,7\nc,9\n").prints("3:c:9 7 8\n");
}

#[test]
fn the_statistics_say_how_a_table_was_read() {
    let outcome = search("--stats --column v", "Title\n\nt;v\n1;9,5\n2;7\n3;8\n");
    let account =
        "delimiter ';', decimal mark ',', header on line 3, data from line 4, column 2 'v' of 2";
    assert!(outcome.stderr.contains(account), "{}", outcome.stderr);
}

#[test]
fn a_row_may_start_with_a_hash() {
    for table in [
        "k,v\n#1001,9\n#1002,7\n#1003,8\n",
        "k,v\n#1,9\n# no\n#2,7\n3,8\n",
        "k,v\n#a,9\n#b,7\n#c,8\n",
        "k,v\n2020-01-01,9\n#2020-01-02,1\n2020-01-03,7\n2020-01-04,8\n",
    ] {
        search("--column v", table).prints("1:9 7 8\n");
    }
}

#[test]
fn a_total_is_known_by_its_sum_however_long_the_table_is() {
    search("", "k,v\na,9\nb,7\nTotal Energies,8\n").prints("1:9 7 8\n");
    let long = format!("k,v\n{}b,9\nc,7\n", "a,1\n".repeat(100_000));
    search("", format!("{long}Total Energies,8\n")).prints("100001:9 7 8\n");
    let summed = search("", format!("{long}Total sales,100016\nd,1\ne,2\n"));
    assert_eq!(summed.warns(0, "a total").stdout, "100002:7 1 2\n");
    search("", "k,v\nWorld,2400\na,900\nb,700\nc,800\n").warns(0, "'World,2400'");
}

#[test]
fn a_short_row_among_spaces_is_an_error() {
    search("--column v", "k v w\nNew York 9 1\nBern 7 2\nSan Diego 8 3\nLos Angeles 1 4\n")
        .fails_with("hold a space");
    search("--column 3", "New York 9\nSan Diego 7\nBern 8\nLos Angeles 1\n")
        .fails_with("hold a space");
}

#[test]
fn a_unit_that_the_column_shares_is_passed_over() {
    for cell in ["{} SEK", "PLN {}", "NOK{}", "{} °C", "{}kWh", "{} m/s"] {
        let [a, b, c] = ["9", "7.5", "8"].map(|number| cell.replace("{}", number));
        search("", format!("k,v\na,{a}\nb,{b}\nc,{c}")).prints("1:9 7.5 8\n");
        let table = format!("n,v,w\n1,,0\n2,{a},1 g\n3,{b},2 g\n4,{c},3 g\n");
        search("--column v", table).prints("2:9 7.5 8\n");
    }
    search("", "k,v\na,9 kg\nb,7 kg\nc,8 g\n").fails_with("'8 g' is not a number");
    search("", "k,v\na,648B\nb,1.2K\nc,900B\n").warns(0, "'648B' is read as billions");
}

#[test]
fn a_row_without_numbers_is_no_header_for_one_name() {
    let table = "who,Senate,v\na,Senate,9\nb,House,7\nc,Senate,none given\nd,House,8\n";
    search("--column v", table).fails_with("'none given' is not a number");
}
