# rushes itself says what may come next, so this holds no names.

function __rushes_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -l before $words[-1]
    set -l start ''
    if set -l parts (string match -r -- '^(--[^=]+)=(.*)' "$typed")
        set before $parts[2]
        set start $parts[2]=
        set typed $parts[3]
    end
    set -l program (string replace -r -- '^~/' $HOME/ $words[1])
    set -l lines ($program $words[2] --shell-complete "$before" "$typed" 2>/dev/null)

    switch "$lines[1]"
        case files
            printf '%s\n' $start(__fish_complete_path "$typed")
        case folders
            printf '%s\n' $start(__fish_complete_directories "$typed")
        case words
            printf '%s\n' $start$lines[2..]
    end
end

complete -c rushes -f -a '(__rushes_complete)'
