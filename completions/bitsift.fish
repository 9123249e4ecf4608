# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_bitsift_global_optspecs
    string join \n generate= b/bits lsb-first F/fixed-strings E/regex i/ignore-case W/wide e/pattern= f/file= known= list-known max-span= needle= mask= k/errors= both-polarities xor from= decode= unknown= erase= skip= length= align= no-overlap all-match offsets= base= data= print= A/after-context= B/before-context= C/context= extract= replace= output= force c/count l/files-with-matches L/files-without-match q/quiet m/max-count= H/with-filename I/no-filename 0/null json color= s/no-messages stats g/glob= gitignore no-hidden max-depth= one-file-system follow sort= j/threads= r/recursive z/search-zip archives embedded archive-depth= member= index= assume-unchanged engine= mmap no-mmap h/help V/version
end

function __fish_bitsift_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_bitsift_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_bitsift_using_subcommand
    set -l cmd (__fish_bitsift_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c bitsift -n "__fish_bitsift_needs_command" -l generate -d 'Print a man page or a shell\'s completions' -r -f -a "man\t''
man-dcode\t''
man-pack\t''
man-unpack\t''
man-tree\t''
man-series\t''
man-repeats\t''
man-frames\t''
man-index\t''
complete-bash\t''
complete-zsh\t''
complete-fish\t''
complete-powershell\t''"
complete -c bitsift -n "__fish_bitsift_needs_command" -s e -l pattern -d 'Find PATTERN; repeat it to find several in one pass' -r -f
complete -c bitsift -n "__fish_bitsift_needs_command" -s f -l file -d 'Find the patterns in FILE, one a line' -r -F
complete -c bitsift -n "__fish_bitsift_needs_command" -l known -d 'Find built-in formats, such as png,zip or ax25; \'files\' is all kinds of file' -r -f
complete -c bitsift -n "__fish_bitsift_needs_command" -l max-span -d 'Let a match reach SIZE bytes, and not 16M' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l needle -d 'Find the bytes of FILE' -r -F
complete -c bitsift -n "__fish_bitsift_needs_command" -l mask -d 'Compare only the bits of --needle that are set in FILE' -r -F
complete -c bitsift -n "__fish_bitsift_needs_command" -s k -l errors -d 'Allow up to N flipped bits' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l from -d 'How the input holds the stream' -r -f -a "bytes\t'As it is'
unpacked\t'One bit in the lowest place of each byte; implies -b'
dibits\t'Two bits in the lowest places of each byte; implies -b'
soft-f32\t'A little-endian float for each bit, 1 from 0.0 up; implies -b'
soft-i8\t'A signed byte for each bit, 1 from 0 up; implies -b'
soft-u8\t'A byte for each bit, 1 from 128 up; implies -b'
bit-text\t'The characters 0 and 1; implies -b'
hex-text\t'Hex digits'
ihex\t'Intel HEX, with load addresses as offsets'
srec\t'Motorola S-records, with load addresses as offsets'"
complete -c bitsift -n "__fish_bitsift_needs_command" -l decode -d 'Put the whole input through decoders, such as nrzi,g3ruh' -r -f
complete -c bitsift -n "__fish_bitsift_needs_command" -l unknown -d 'Let up to N unknown bits of the input lie under a pattern\'s fixed bits' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l erase -d 'Take soft symbols that are nearer to the middle than T as unknown' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l skip -d 'Report matches that start at byte SIZE or later' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l length -d 'Report matches that start within SIZE bytes of --skip' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l align -d 'Report matches that start at a multiple of SIZE bytes, or with SIZE+M, M bytes after one' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l offsets -d 'How to write offsets' -r -f -a "hex\t'Bytes in hex, as 0x000073a3.5'
dec\t'Bytes in decimal, as 29603.5'
bit\t'Bits in decimal, as 236829'"
complete -c bitsift -n "__fish_bitsift_needs_command" -l base -d 'Add N to every offset that is printed, such as a load address' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l data -d 'How to write the bytes of a match' -r -f -a "hex\t'In hex, or as b: and bits if they are not whole bytes'
text\t'In double quotes, with \\xNN for all but printable ASCII'
length\t'The number of bytes, or of bits as 37b'"
complete -c bitsift -n "__fish_bitsift_needs_command" -l print -d 'Print, or extract, only the field or span NAME of each match' -r -f
complete -c bitsift -n "__fish_bitsift_needs_command" -s A -l after-context -d 'Dump each match and SIZE bytes after it' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -s B -l before-context -d 'Dump each match and SIZE bytes before it' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -s C -l context -d 'Dump each match and SIZE bytes on both sides' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l extract -d 'Write each match to a file in the directory DEST, or with \'-\' to standard output' -r -F
complete -c bitsift -n "__fish_bitsift_needs_command" -l replace -d 'Copy one input to --output, with its matches overwritten by NEW' -r -f
complete -c bitsift -n "__fish_bitsift_needs_command" -l output -d 'Where --replace writes; \'-\' is standard output' -r -F
complete -c bitsift -n "__fish_bitsift_needs_command" -s m -l max-count -d 'Stop reading a file after N matches' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l color -d 'When to use colour' -r -f -a "auto\t''
always\t''
never\t''"
complete -c bitsift -n "__fish_bitsift_needs_command" -s g -l glob -d 'Search only the files that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_needs_command" -l max-depth -d 'Descend at most N directories' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l sort -d 'Order a directory\'s files' -r -f -a "none\t'In any order, which is fastest'
path\t'By path'
natural\t'By path, with runs of digits as numbers: log.2 before log.10'"
complete -c bitsift -n "__fish_bitsift_needs_command" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l archive-depth -d 'Open at most N levels of archives [default: 8]' -r
complete -c bitsift -n "__fish_bitsift_needs_command" -l member -d 'Search only the members that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_needs_command" -l index -d 'Read only the blocks that the index in FILE cannot rule out; the results are the same' -r -F
complete -c bitsift -n "__fish_bitsift_needs_command" -l engine -d 'Prefer a matcher; the results are the same' -r -f -a "auto\t''
vector\t''
z\t''
rz\t''
linear\t''"
complete -c bitsift -n "__fish_bitsift_needs_command" -s b -l bits -d 'Match at any bit offset'
complete -c bitsift -n "__fish_bitsift_needs_command" -l lsb-first -d 'The stream starts at each byte\'s lowest bit (DEFLATE, UARTs)'
complete -c bitsift -n "__fish_bitsift_needs_command" -s F -l fixed-strings -d 'Patterns are literal text'
complete -c bitsift -n "__fish_bitsift_needs_command" -s E -l regex -d 'Patterns are regular expressions over bytes'
complete -c bitsift -n "__fish_bitsift_needs_command" -s i -l ignore-case -d 'Ignore ASCII case in text'
complete -c bitsift -n "__fish_bitsift_needs_command" -s W -l wide -d 'Also match with all plain text in UTF-16LE'
complete -c bitsift -n "__fish_bitsift_needs_command" -l list-known -d 'Print the built-in patterns, as a file for -f'
complete -c bitsift -n "__fish_bitsift_needs_command" -l both-polarities -d 'Also match with every bit complemented'
complete -c bitsift -n "__fish_bitsift_needs_command" -l xor -d 'Also match with every byte XORed by one key, and show the lowest key that fits'
complete -c bitsift -n "__fish_bitsift_needs_command" -l no-overlap -d 'Drop a match that starts before the last reported one ends'
complete -c bitsift -n "__fish_bitsift_needs_command" -l all-match -d 'With -l, -L or -q, a file matches only if every pattern does'
complete -c bitsift -n "__fish_bitsift_needs_command" -l force -d 'Let --output replace a file, the input included'
complete -c bitsift -n "__fish_bitsift_needs_command" -s c -l count -d 'Print the number of matches in each file'
complete -c bitsift -n "__fish_bitsift_needs_command" -s l -l files-with-matches -d 'Print the names of the files that match'
complete -c bitsift -n "__fish_bitsift_needs_command" -s L -l files-without-match -d 'Print the names of the files that do not match'
complete -c bitsift -n "__fish_bitsift_needs_command" -s q -l quiet -d 'Print nothing, and stop at the first match'
complete -c bitsift -n "__fish_bitsift_needs_command" -s H -l with-filename -d 'Print file names, even for one file'
complete -c bitsift -n "__fish_bitsift_needs_command" -s I -l no-filename -d 'Print no file names'
complete -c bitsift -n "__fish_bitsift_needs_command" -s 0 -l null -d 'End file names with NUL (also -Z)'
complete -c bitsift -n "__fish_bitsift_needs_command" -l json -d 'Print JSON Lines, one object a match'
complete -c bitsift -n "__fish_bitsift_needs_command" -s s -l no-messages -d 'Say nothing about files that cannot be searched'
complete -c bitsift -n "__fish_bitsift_needs_command" -l stats -d 'Print files, bytes, matches, engine and throughput to standard error'
complete -c bitsift -n "__fish_bitsift_needs_command" -l gitignore -d 'Obey .gitignore and .ignore files'
complete -c bitsift -n "__fish_bitsift_needs_command" -l no-hidden -d 'Skip hidden files and directories'
complete -c bitsift -n "__fish_bitsift_needs_command" -l one-file-system -d 'Stay on the file system of each PATH'
complete -c bitsift -n "__fish_bitsift_needs_command" -l follow -d 'Follow symbolic links'
complete -c bitsift -n "__fish_bitsift_needs_command" -s r -l recursive -d 'Accepted for grep\'s sake: directories are always searched'
complete -c bitsift -n "__fish_bitsift_needs_command" -s z -l search-zip -d 'Search inside gzip, bzip2, xz, .lzma, zstd, LZ4, .Z and .dc files'
complete -c bitsift -n "__fish_bitsift_needs_command" -l archives -d 'As -z, and search each member of zip, tar, ar and cpio files'
complete -c bitsift -n "__fish_bitsift_needs_command" -l embedded -d 'As --archives, and search the compressed streams that start at any byte of a file'
complete -c bitsift -n "__fish_bitsift_needs_command" -l assume-unchanged -d 'Use the index for a device too, which has no time of change'
complete -c bitsift -n "__fish_bitsift_needs_command" -l mmap -d 'Map files into memory'
complete -c bitsift -n "__fish_bitsift_needs_command" -l no-mmap -d 'Read files into buffers'
complete -c bitsift -n "__fish_bitsift_needs_command" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_needs_command" -s V -l version -d 'Print version'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "dcode" -d 'Find text inside .dc files, without unpacking them'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "pack" -d 'Compress each FILE to a searchable FILE.dc'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "unpack" -d 'Restore each FILE.dc to FILE'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "tree" -d 'Find subtrees in S-expressions, treebanks, terms or ranked notation'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "series" -d 'Find shapes in numeric series'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "repeats" -d 'List what occurs more than once, longest first'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "frames" -d 'Find the sync word and frame length of an unknown stream'
complete -c bitsift -n "__fish_bitsift_needs_command" -a "index" -d 'Index files, so that later searches with --index read little of them'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s e -l pattern -d 'Find TEXT; repeat it to find lines that have any of several' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s f -l file -d 'Find the texts in FILE, one a line' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s A -l after-context -d 'Print N lines after each match' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s B -l before-context -d 'Print N lines before each match' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s C -l context -d 'Print N lines on both sides' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l code -d 'The bare stream\'s code, such as D2,3,5 or R2-inf' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l offsets -d 'How to write offsets' -r -f -a "hex\t'Bytes in hex, as 0x000073a3.5'
dec\t'Bytes in decimal, as 29603.5'
bit\t'Bits in decimal, as 236829'"
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s m -l max-count -d 'Stop reading a file after N matches' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l color -d 'When to use colour' -r -f -a "auto\t''
always\t''
never\t''"
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s g -l glob -d 'Search only the files that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l max-depth -d 'Descend at most N directories' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l sort -d 'Order a directory\'s files' -r -f -a "none\t'In any order, which is fastest'
path\t'By path'
natural\t'By path, with runs of digits as numbers: log.2 before log.10'"
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l include -d 'Search only the files whose name fits GLOB' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l exclude -d 'Skip the files whose name fits GLOB' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l archive-depth -d 'Open at most N levels of archives [default: 8]' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l member -d 'Search only the members that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s E -l extended-regexp -d 'Texts are regular expressions, as in ripgrep'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s i -l ignore-case -d 'Ignore case, by Unicode\'s rules'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s w -l word-regexp -d 'Match only where no letter, digit or underscore is on either side'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s x -l line-regexp -d 'Match only whole lines'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s v -l invert-match -d 'Select the lines that do not match'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s o -l only-matching -d 'Print each matching part on a line of its own'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s b -l byte-offset -d 'Print offsets in the original text'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s n -l line-number -d 'Print line numbers'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s F -l fixed-strings -d 'Texts are literal, which is the default'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s a -l text -d 'Accepted for grep\'s sake: every file is text'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l raw -d 'The input is a bare stream of integers, with no header'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l lsb-first -d 'The bare stream starts at each byte\'s lowest bit'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s c -l count -d 'Print the number of matches in each file'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s l -l files-with-matches -d 'Print the names of the files that match'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s L -l files-without-match -d 'Print the names of the files that do not match'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s q -l quiet -d 'Print nothing, and stop at the first match'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s H -l with-filename -d 'Print file names, even for one file'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s I -l no-filename -d 'Print no file names'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s 0 -l null -d 'End file names with NUL (also -Z)'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l json -d 'Print JSON Lines, one object a match'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s s -l no-messages -d 'Say nothing about files that cannot be searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l stats -d 'Print files, bytes, matches, engine and throughput to standard error'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l gitignore -d 'Obey .gitignore and .ignore files'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l no-hidden -d 'Skip hidden files and directories'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l one-file-system -d 'Stay on the file system of each PATH'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l follow -d 'Follow symbolic links'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s r -l recursive -d 'Accepted for grep\'s sake: directories are always searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s R -l dereference-recursive -d 'Accepted for grep\'s sake: --follow follows links'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l archives -d 'As -z, and search each member of zip, tar, ar and cpio files'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -l embedded -d 'As --archives, and search the compressed streams that start at any byte of a file'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s z -l search-zip -d 'Also search plain text, and inside gzip, bzip2, xz, .lzma, zstd, LZ4 and .Z files'
complete -c bitsift -n "__fish_bitsift_using_subcommand dcode" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s o -l output -d 'Write to PATH; \'-\' is standard output' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -l code -d 'The code to use, such as D2,3,5 or R2,4-inf [default: the one that suits the text]' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s f -l force -d 'Replace an existing output'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s c -l stdout -d 'Write every FILE to standard output'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -l rm -d 'Delete each FILE once its output is on the disk'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s k -l keep -d 'Keep each FILE, which is the default'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s v -l verbose -d 'Print the sizes of each FILE and its output'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s q -l quiet -d 'Print no warnings and no progress'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s d -l decompress -d 'Unpack instead, as gzip -d does'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 1 -l fast -d 'Pack faster, into a larger file; -2 to -5 lie between'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 2
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 3
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 4
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 5
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 6
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 7
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 8
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s 9 -l best -d 'Pack into the smallest file, as -6 to -8 and the default do'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -l raw -d 'Read decimal integers, one a line, and write a bare stream of codewords'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -l lsb-first -d 'Start the bare stream at each byte\'s lowest bit'
complete -c bitsift -n "__fish_bitsift_using_subcommand pack" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s o -l output -d 'Write to PATH; \'-\' is standard output' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -l code -d 'The bare stream\'s code, such as D2,3,5 or R2-inf' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s f -l force -d 'Replace an existing output'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s c -l stdout -d 'Write every FILE to standard output'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -l rm -d 'Delete each FILE once its output is on the disk'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s k -l keep -d 'Keep each FILE, which is the default'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s v -l verbose -d 'Print the sizes of each FILE and its output'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s q -l quiet -d 'Print no warnings and no progress'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s t -l check -d 'Verify the files and write nothing'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s l -l list -d 'Print each file\'s sizes and format version, and write nothing'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -l salvage -d 'Write every block that is sound, in spite of damage'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -l raw -d 'The input is a bare stream of integers, with no header'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -l lsb-first -d 'The bare stream starts at each byte\'s lowest bit'
complete -c bitsift -n "__fish_bitsift_using_subcommand unpack" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s e -l pattern -d 'Find PATTERN; repeat it to find nodes that match any of several' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s f -l file -d 'Find the patterns in FILE, one a line' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l print -d 'Print what ?NAME stands for, in place of each match' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l notation -d 'How the files and the pattern are written' -r -f -a "ranked\t'a2 a0 b1 a0: trailing digits are the arity, or log2/1 spells it out'
sexpr\t'S-expressions of an unknown language'
treebank\t'Round brackets and atoms only: .mrg .ptb .psd .tbf .prd'
term\t'f(a, [b, c]): .aterm .trm'
prolog\t'Terms with operators and comments: .pl .prolog'
wat\t'WebAssembly text: .wat .wast'
smt\t'SMT-LIB: .smt2 .smt'
scheme\t'Scheme: R6RS, R7RS and Guile: .scm .ss .sls .sld .sps'
racket\t'Racket: .rkt .rktl .rktd'
lisp\t'Common Lisp: .lisp .lsp .cl .asd'
elisp\t'Emacs Lisp: .el'
clojure\t'Clojure and EDN: .clj .cljs .cljc .edn .bb'
kicad\t'KiCad: .kicad_*'
edif\t'EDIF netlists: .edf .edif .edo'
dsn\t'Specctra designs and sessions: .dsn .ses'"
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s m -l max-count -d 'Stop reading a file after N matches' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l color -d 'When to use colour' -r -f -a "auto\t''
always\t''
never\t''"
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s g -l glob -d 'Search only the files that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l max-depth -d 'Descend at most N directories' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l sort -d 'Order a directory\'s files' -r -f -a "none\t'In any order, which is fastest'
path\t'By path'
natural\t'By path, with runs of digits as numbers: log.2 before log.10'"
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l archive-depth -d 'Open at most N levels of archives [default: 8]' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l member -d 'Search only the members that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s E -l regex -d 'Patterns are regular tree expressions'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l words -d 'Print only the atoms that are not first in their list'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s c -l count -d 'Print the number of matches in each file'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s l -l files-with-matches -d 'Print the names of the files that match'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s L -l files-without-match -d 'Print the names of the files that do not match'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s q -l quiet -d 'Print nothing, and stop at the first match'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s H -l with-filename -d 'Print file names, even for one file'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s I -l no-filename -d 'Print no file names'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s 0 -l null -d 'End file names with NUL (also -Z)'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l json -d 'Print JSON Lines, one object a match'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s s -l no-messages -d 'Say nothing about files that cannot be searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l stats -d 'Print files, bytes, matches, engine and throughput to standard error'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l gitignore -d 'Obey .gitignore and .ignore files'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l no-hidden -d 'Skip hidden files and directories'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l one-file-system -d 'Stay on the file system of each PATH'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l follow -d 'Follow symbolic links'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s r -l recursive -d 'Accepted for grep\'s sake: directories are always searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s z -l search-zip -d 'Search inside gzip, bzip2, xz, .lzma, zstd, LZ4, .Z and .dc files'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l archives -d 'As -z, and search each member of zip, tar, ar and cpio files'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -l embedded -d 'As --archives, and search the compressed streams that start at any byte of a file'
complete -c bitsift -n "__fish_bitsift_using_subcommand tree" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s f -l file -d 'Take the pattern from FILE; --column picks its column too, if it has several' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l like -d 'Take the pattern from these rows of the first input' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l root -d 'Which value is the root of the tree; max suits shapes that are made of peaks' -r -f -a "min\t''
max\t''"
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l turns -d 'Match on the turning points alone' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l similar -d 'Match by a correlation of at least R' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l top -d 'Print the N windows of each file that correlate best, best first' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l column -d 'The column of values, by name or by number from 1' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l row -d 'Take the series from one row of a wide table, by name or by number from 1' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l label -d 'Print this column\'s first cell of each window' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l delimiter -d 'What separates cells: a character, tab, space or none' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l decimal -d 'The decimal mark' -r -f -a ".\t'1,234.5'
\,\t'1.234,5'"
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l missing -d 'One more spelling of a gap, such as -9999' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l skip-lines -d 'Pass over N lines at the top' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l encoding -d 'The code page of text that is neither UTF-8 nor UTF-16, such as windows-1251 or shift_jis' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l type -d 'Read raw values: u8, i16le, i24be, f32le, f64be and so on' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l skip -d 'Start SIZE bytes into the file' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l channels -d 'The values of N channels are interleaved' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l channel -d 'The channel to search, from 1' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s m -l max-count -d 'Stop reading a file after N matches' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l color -d 'When to use colour' -r -f -a "auto\t''
always\t''
never\t''"
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s g -l glob -d 'Search only the files that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l max-depth -d 'Descend at most N directories' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l sort -d 'Order a directory\'s files' -r -f -a "none\t'In any order, which is fastest'
path\t'By path'
natural\t'By path, with runs of digits as numbers: log.2 before log.10'"
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l archive-depth -d 'Open at most N levels of archives [default: 8]' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l member -d 'Search only the members that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l common -d 'Find the longest stretch of one shape in two files, as LENGTH:ROW_A:ROW_B'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l order -d 'Every pair of values must compare as in the pattern'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l reverse -d 'Search from the last row to the first'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l header -d 'The first row names the columns'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l no-header -d 'The first row is data'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s c -l count -d 'Print the number of matches in each file'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s l -l files-with-matches -d 'Print the names of the files that match'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s L -l files-without-match -d 'Print the names of the files that do not match'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s q -l quiet -d 'Print nothing, and stop at the first match'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s H -l with-filename -d 'Print file names, even for one file'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s I -l no-filename -d 'Print no file names'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s 0 -l null -d 'End file names with NUL (also -Z)'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l json -d 'Print JSON Lines, one object a match'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s s -l no-messages -d 'Say nothing about files that cannot be searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l stats -d 'Print files, bytes, matches, engine and throughput to standard error'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l gitignore -d 'Obey .gitignore and .ignore files'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l no-hidden -d 'Skip hidden files and directories'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l one-file-system -d 'Stay on the file system of each PATH'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l follow -d 'Follow symbolic links'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s r -l recursive -d 'Accepted for grep\'s sake: directories are always searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s z -l search-zip -d 'Search inside gzip, bzip2, xz, .lzma, zstd, LZ4, .Z and .dc files'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l archives -d 'As -z, and search each member of zip, tar, ar and cpio files'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -l embedded -d 'As --archives, and search the compressed streams that start at any byte of a file'
complete -c bitsift -n "__fish_bitsift_using_subcommand series" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l min -d 'The shortest run: by default 16 bytes, or with -b 64 bits' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l window -d 'List the copies of what starts at most SIZE bytes earlier, in input of any length' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l not -d 'Print only runs that occur nowhere under PATH' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l from -d 'How the input holds the stream' -r -f -a "bytes\t'As it is'
unpacked\t'One bit in the lowest place of each byte; implies -b'
dibits\t'Two bits in the lowest places of each byte; implies -b'
soft-f32\t'A little-endian float for each bit, 1 from 0.0 up; implies -b'
soft-i8\t'A signed byte for each bit, 1 from 0 up; implies -b'
soft-u8\t'A byte for each bit, 1 from 128 up; implies -b'
bit-text\t'The characters 0 and 1; implies -b'
hex-text\t'Hex digits'
ihex\t'Intel HEX, with load addresses as offsets'
srec\t'Motorola S-records, with load addresses as offsets'"
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l decode -d 'Put the whole input through decoders, such as nrzi,g3ruh' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l skip -d 'Start at byte SIZE' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l length -d 'Take only SIZE bytes' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l offsets -d 'How to write offsets' -r -f -a "hex\t'Bytes in hex, as 0x000073a3.5'
dec\t'Bytes in decimal, as 29603.5'
bit\t'Bits in decimal, as 236829'"
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l color -d 'When to use colour' -r -f -a "auto\t''
always\t''
never\t''"
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s g -l glob -d 'Search only the files that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l max-depth -d 'Descend at most N directories' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l sort -d 'Order a directory\'s files' -r -f -a "none\t'In any order, which is fastest'
path\t'By path'
natural\t'By path, with runs of digits as numbers: log.2 before log.10'"
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l archive-depth -d 'Open at most N levels of archives [default: 8]' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l member -d 'Search only the members that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s m -l max-count -d 'Print N runs of each file, not 20' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l all -d 'Print all runs'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s b -l bits -d 'Find runs of bits at any bit offset, and count lengths in bits'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l periodic -d 'List the stretches that repeat one period, such as padding and preambles'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l common -d 'Find the runs that every file has, with the first offset in each'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l lsb-first -d 'The lowest bit of each byte comes first'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s c -l count -d 'Print the number of matches in each file'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s l -l files-with-matches -d 'Print the names of the files that match'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s L -l files-without-match -d 'Print the names of the files that do not match'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s q -l quiet -d 'Print nothing, and stop at the first match'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s H -l with-filename -d 'Print file names, even for one file'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s I -l no-filename -d 'Print no file names'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s 0 -l null -d 'End file names with NUL (also -Z)'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l json -d 'Print JSON Lines, one object a match'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s s -l no-messages -d 'Say nothing about files that cannot be searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l stats -d 'Print files, bytes, matches, engine and throughput to standard error'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l gitignore -d 'Obey .gitignore and .ignore files'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l no-hidden -d 'Skip hidden files and directories'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l one-file-system -d 'Stay on the file system of each PATH'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l follow -d 'Follow symbolic links'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s r -l recursive -d 'Accepted for grep\'s sake: directories are always searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s z -l search-zip -d 'Search inside gzip, bzip2, xz, .lzma, zstd, LZ4, .Z and .dc files'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l archives -d 'As -z, and search each member of zip, tar, ar and cpio files'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -l embedded -d 'As --archives, and search the compressed streams that start at any byte of a file'
complete -c bitsift -n "__fish_bitsift_using_subcommand repeats" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l picture -d 'Draw the best structure\'s frames in a PNG file, one a row and one bit a pixel' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l from -d 'How the input holds the stream' -r -f -a "bytes\t'As it is'
unpacked\t'One bit in the lowest place of each byte; implies -b'
dibits\t'Two bits in the lowest places of each byte; implies -b'
soft-f32\t'A little-endian float for each bit, 1 from 0.0 up; implies -b'
soft-i8\t'A signed byte for each bit, 1 from 0 up; implies -b'
soft-u8\t'A byte for each bit, 1 from 128 up; implies -b'
bit-text\t'The characters 0 and 1; implies -b'
hex-text\t'Hex digits'
ihex\t'Intel HEX, with load addresses as offsets'
srec\t'Motorola S-records, with load addresses as offsets'"
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l decode -d 'Put the whole input through decoders, such as nrzi,g3ruh' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l skip -d 'Start at byte SIZE' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l length -d 'Take only SIZE bytes' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l offsets -d 'How to write offsets' -r -f -a "hex\t'Bytes in hex, as 0x000073a3.5'
dec\t'Bytes in decimal, as 29603.5'
bit\t'Bits in decimal, as 236829'"
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l color -d 'When to use colour' -r -f -a "auto\t''
always\t''
never\t''"
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s g -l glob -d 'Search only the files that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l max-depth -d 'Descend at most N directories' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l sort -d 'Order a directory\'s files' -r -f -a "none\t'In any order, which is fastest'
path\t'By path'
natural\t'By path, with runs of digits as numbers: log.2 before log.10'"
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l archive-depth -d 'Open at most N levels of archives [default: 8]' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l member -d 'Search only the members that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s m -l max-count -d 'Print N structures of each file, not 5' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l checks -d 'Also look for a length field and a checksum, and print the whole record'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l force -d 'Let the picture replace a file'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l lsb-first -d 'The lowest bit of each byte comes first'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s c -l count -d 'Print the number of matches in each file'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s l -l files-with-matches -d 'Print the names of the files that match'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s L -l files-without-match -d 'Print the names of the files that do not match'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s q -l quiet -d 'Print nothing, and stop at the first match'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s H -l with-filename -d 'Print file names, even for one file'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s I -l no-filename -d 'Print no file names'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s 0 -l null -d 'End file names with NUL (also -Z)'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l json -d 'Print JSON Lines, one object a match'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s s -l no-messages -d 'Say nothing about files that cannot be searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l stats -d 'Print files, bytes, matches, engine and throughput to standard error'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l gitignore -d 'Obey .gitignore and .ignore files'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l no-hidden -d 'Skip hidden files and directories'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l one-file-system -d 'Stay on the file system of each PATH'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l follow -d 'Follow symbolic links'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s r -l recursive -d 'Accepted for grep\'s sake: directories are always searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s z -l search-zip -d 'Search inside gzip, bzip2, xz, .lzma, zstd, LZ4, .Z and .dc files'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l archives -d 'As -z, and search each member of zip, tar, ar and cpio files'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -l embedded -d 'As --archives, and search the compressed streams that start at any byte of a file'
complete -c bitsift -n "__fish_bitsift_using_subcommand frames" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -s o -l output -d 'Write the index to FILE' -r -F
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l size -d 'The greatest size of the index, in percent of the input [default: 10]' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -s g -l glob -d 'Search only the files that fit GLOB, or with \'!GLOB\' all others' -r -f
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l max-depth -d 'Descend at most N directories' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l sort -d 'Order a directory\'s files' -r -f -a "none\t'In any order, which is fastest'
path\t'By path'
natural\t'By path, with runs of digits as numbers: log.2 before log.10'"
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -s j -l threads -d 'Use N threads; 0 is one for each core' -r
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l force -d 'Replace an existing FILE'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l update -d 'Bring the index in FILE up to date, reading only what has changed'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l gitignore -d 'Obey .gitignore and .ignore files'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l no-hidden -d 'Skip hidden files and directories'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l one-file-system -d 'Stay on the file system of each PATH'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -l follow -d 'Follow symbolic links'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -s r -l recursive -d 'Accepted for grep\'s sake: directories are always searched'
complete -c bitsift -n "__fish_bitsift_using_subcommand index" -s h -l help -d 'Print help (see more with \'--help\')'
