function __passalong_choices
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    passalong __complete $words[2..] "$current" 2>/dev/null
end
complete -c passalong -a '(__passalong_choices)'
