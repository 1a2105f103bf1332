# Evaluates one line at a time for combat.py, and answers each with a line of JSON.
package require combat
corba::init -ORBHostName 127.0.0.1 -ORBGIOPMaxSize 256m

proc json_text {text} {
    set result ""
    foreach character [split $text ""] {
        append result [format {\u%04x} [scan $character %c]]
    }
    return "\"$result\""
}

proc json_list {items} {
    return "\[[join $items ,]\]"
}

# Python tells what a JSON object stands for by its one key.
proc json {type value} {
    switch -- [lindex $type 0] {
        void - null { return null }
        boolean { return [expr {$value ? "true" : "false"}] }
        string - enum { return [json_text $value] }
        TypeCode { return "{\"kind\": [json_text [lindex $value 0]]}" }
        any { return [json {*}$value] }
        Object {
            return [expr {$value eq "0" ? "null" : "{\"ior\": \"[corba::object_to_string $value]\"}"}]
        }
        struct - exception {
            set members [lmap {name member} [lindex $type 2] {
                string cat [json_text $name] : [json $member [dict get $value $name]]
            }]
            return "{\"members\": {[join $members ,]}}"
        }
        union {
            lassign $value label held
            return [json_list [list [json_text $label] [json [dict get [lindex $type 3] $label] $held]]]
        }
        sequence - array {
            if {[lindex $type 1] eq "octet"} {
                return "{\"octets\": \"[binary encode hex $value]\"}"
            }
            return [json_list [lmap item $value { json [lindex $type 1] $item }]]
        }
        default { return $value }
    }
}

proc ior {address} {
    return "{\"ok\": \"[corba::object_to_string [corba::string_to_object $address]]\"}"
}

proc raised {error exceptions} {
    lassign $error id members
    foreach type $exceptions {
        if {[lindex $type 1] eq $id} {
            return "{\"raised\": [json_text $id], \"detail\": [json $type $members]}"
        }
    }
    return "{\"raised\": [json_text $id], \"detail\": [json_text $members]}"
}

proc call {address milliseconds signature inputs} {
    lassign $signature result_type name parameters exceptions
    set arguments {}
    set outputs {}
    foreach parameter $parameters {
        lassign $parameter direction type
        if {$direction ne "out"} {
            set inputs [lassign $inputs value]
        }
        if {$direction eq "in"} {
            lappend arguments $value
            continue
        }
        set variable parameter[llength $arguments]
        set $variable [expr {$direction eq "inout" ? $value : ""}]
        lappend arguments $variable
        lappend outputs $variable $type
    }
    set target [corba::string_to_object $address]
    if {[catch {corba::dii -timeout $milliseconds $target $signature {*}$arguments} result]} {
        if {![string match IDL:* $result]} {
            error $result
        }
        return [raised $result $exceptions]
    }
    set values [expr {$result_type eq "void" ? {} : [list [json $result_type $result]]}]
    foreach {variable type} $outputs {
        lappend values [json $type [set $variable]]
    }
    return "{\"ok\": [json_list $values]}"
}

while {[gets stdin line] >= 0} {
    puts [eval $line]
    flush stdout
}
