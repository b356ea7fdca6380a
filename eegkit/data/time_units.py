"""Units of time, as the headings of tables spell them."""

_SPELLINGS = {
    1e-9: "ns nanosecond nanoseconds",
    1e-6: "us µs μs usec µsec μsec micros microsec microsecond microseconds",
    1e-3: "ms msec msecs millis millisec millisecond milliseconds",
    1.0: "s sec secs second seconds sek sekunden seconde secondes segundos secondi",
    60.0: "m min mins minute minutes minuten minutos minuti",
    3600.0: "h hr hrs hour hours stunden heures horas",
}
SECONDS = {word: seconds for seconds, spelt in _SPELLINGS.items() for word in spelt.split()}
