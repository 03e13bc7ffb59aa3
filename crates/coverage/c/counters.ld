/* Gathers gcov's counters, so that the driver can treat them as one array. */
SECTIONS {
  .counters : { . = ALIGN(8); counters_start = .; *(.bss.__gcov0.*) counters_end = .; }
} INSERT BEFORE .bss;
