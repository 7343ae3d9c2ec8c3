/* Tables as people, instruments and programs write them: read rightly, or refused with their line. */
#include "base/number.h"
#include "support/allocation.h"
#include "support/testing.h"
#include "table/parse.h"
#include "table/write.h"

#include <math.h>
#include <string.h>

static TableAccount account;

static efr_status parse(const char *text, const char *choice, Table *table, efr_error *error) {
    return table_parse("a.csv", text, strlen(text), span_of(choice), &(TableOptions){0}, table, &account,
                       error);
}

/* A file, what follows its name in [data], and the outcome. */
typedef struct {
    const char *file, *choice, *outcome;
} Sample;

/* The table's own copy, with a blank after each row. */
static void assert_holds(const Table *table, const char *rows) {
    Text copy = {0};
    table_append_rows(table, 0, table->size, &copy);
    for (char *at = copy.data; (at = strchr(at, '\n'));)
        *at = at[1] ? ' ' : '\0';
    assert_string_equal(copy.data, rows);
    text_free(&copy);
}

static void assert_read(const Sample *samples, size_t count) {
    for (size_t i = 0; i < count; i++) {
        efr_error error;
        Table table;
        if (parse(samples[i].file, samples[i].choice, &table, &error) != EFR_OK)
            fail_msg("%s\nin: %s", error.message, samples[i].file);
        assert_holds(&table, samples[i].outcome);
        assert_string_equal(account.warning, "");
        table_free(&table);
    }
}

#define SERIES "t,value 0,4 900,6"
#define SQUARE "x,y,value 0,0,1 1,0,2 0,1,3 1,1,6"
#define SQUARE_ROWS "0 0 1\n1 0 2\n0 1 3\n1 1 6\n"

static void tables_read_as_people_save_them(void **state) {
    (void)state;
    static const char *const FILES[][2] = {
        {"t,c\n0,-0.5\n2,1234.5\n", ""},
        {"\uFEFFT;C\r\n0;-0,5\r\n;\r\n2;1234,5", ""},
        {"c\tt\r1.2345E3\t2\r\r\u22120.5\t0\r", "C"},
        {"Inlet at x = 0\nRun 5, May\n\n\"t\",\"c, dissolved\"\n\"0\",\"-0,5\"\n\"2\",\"1.234,5\"\n",
         "c, dissolved"},
        {"sep=;\nt (s);c [\xB5g/l];note;;\n0;-,5;\"a; \"\"b\"\"\";;\n2;1\xA0"
         "234,5;;;\n",
         "c"},
        {"# t c\n0.0e+00   -5.0D-01\n# halfway\n  2 +1234.5\n", ""},
        {",t,c\n0,0,-0.5\n1,2,\"1,234.5\"\n", ""},
        {"t;TEMP\u00C9RATURE;p\n0;-0,5;1\n2;1234,5;1", "temp\u00E9rature"},
        {"t, c\n[s], [mg/l]\n0, -0.5\n2, 1234.5\n", ""},
    };
    for (size_t i = 0; i < COUNT(FILES); i++) {
        efr_error error;
        Table table;
        assert_ok(parse(FILES[i][0], FILES[i][1], &table, &error), error);
        assert_true(table.size == 2 && table.counts[VAR_T] == 2 && table.points[VAR_T][1] == 2);
        assert_true(table.values[0] == -0.5 && table.values[1] == 1234.5);
        table_free(&table);
    }
}

static void other_numbers_settle_a_doubtful_mark(void **state) {
    (void)state;
    static const struct {
        const char *file;
        double first;
    } ROWS[] = {{"t,c\n0,1.001", 1.001},
                {"t;c\n0;1,001", 1.001},
                {"t\tc\n0\t1,001\n0,5\t0", 1.001},
                {"t;c\n0;1.001\n0.5;0", 1.001},
                {"t\tc\n0\t1,001\n1\t1,000.5", 1001},
                {"t;c\n0;1.001\n1;1.000.000", 1001}};
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        efr_error error;
        Table table;
        assert_ok(parse(ROWS[i].file, "", &table, &error), error);
        assert_close(table.values[0], ROWS[i].first, 0);
        table_free(&table);
    }
}

static void loggers_and_gauges_are_read(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"\"Plot Title: 2071\"\n\"#\",\"Date Time, GMT-05:00\",\"Temp, \u00B0F (LGR S/N: 2071, SEN S/N: "
         "2071)\",\"Stopped (LGR S/N: 2071)\"\n"
         "1,06/02/29 11:45:00 AM,4.000,\n2,06/02/29 12:00:00 PM,6.000,\n3,06/02/29 12:03:11 PM,,Logged\n",
         "", SERIES},
        {"\"TOA5\",\"mast\",\"CR6\",\"81\",\"Std.09\",\"CPU:m.CR6\",\"4410\",\"Slow\"\n\"TIMESTAMP\","
         "\"RECORD\",\"T\",\"RH\"\n\"TS\",\"RN\",\"Deg C\",\"%\"\n"
         "\"\",\"\",\"Avg\",\"Smp\"\n\"2029-12-31 23:45:00\",7,4,\"NAN\"\n\"2029-12-31 24:00:00\",8,6,50\n",
         "T", SERIES},
        {"# Data provided for site 0123\n#    TS   parameter     Description\n#    77       00060     "
         "Discharge\n#\n"
         "agency_cd\tsite_no\tdatetime\ttz_cd\t77_00060\t77_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
         "USGS\t0123\t2029-11-04 01:45\tEDT\t4\tP\nUSGS\t0123\t2029-11-04 01:00\tEST\t6\tP\n",
         "", SERIES},
        {"Serial_number:\n1064\nLEVEL\nUNIT: m\nOffset: 0.000000 m\nDate,Time,ms,LEVEL\n2029/06/02,11:45:00 "
         "pm,0,4\n2029/06/03,12:00:00 am,0,6\n",
         "level", SERIES},
        {"#YY  MM DD hh mm WSPD\n#yr  mo dy hr mn m/s\n2028 02 29 23 50  4.0\n2028 03 01 00 05  6.0\n", "",
         SERIES},
        {"TIMESTAMP_START,FC\n202901312345,4\n202902010000,6\n", "t=1", SERIES},
        {"time,salinity\nUTC,1\n2029-06-02T10:00:00Z,4\n2029-06-02T12:15:00+02:00,6\n", "", SERIES},
        {"Messzeitpunkt;Pegel\n02.06.2029 10:00;4,0\n02.06.2029 10:15;6,0\n", "", SERIES},
        {"Date Time c\n2029-06-02 10:00:00 4\n2029-06-02 10:15:00 6\n", "", SERIES},
        {"time c\n2029-06-02 10:00:00 4\n2029-06-02 10:15:00 6\n", "", SERIES},
        {"2029-06-02 10:00,4\n2029-06-02 10:15,6\n", "", SERIES},
        {"Date,2029-06-02\nOperator,Ann\n\nElapsed time (s),Conc\n0,4\n900,6\nMean,5\nEnd of file\n", "",
         SERIES},
    };
    assert_read(SAMPLES, COUNT(SAMPLES));
}

static void programs_are_read(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"\"Time\",\"T\",\"Points_0\",\"Points_1\"\n5,1,0,0\n5,2,1,0\n5,3,0,1\n5,6,1,1\n5,6,1,1\n", "",
         SQUARE},
        {"nodenumber,    x-coordinate,    y-coordinate,      x-velocity\n 1, 0.0E+00, 0.0E+00, 1\n 2, "
         "1.0E+00, 0.0E+00, 2\n"
         " 3, 0.0E+00, 1.0E+00, 3\n 4, 1.0E+00, 1.0E+00, 6\n",
         "", SQUARE},
        {"\"mean-rfile\"\n\"Time Step\" \"mean etc..\"\n(\"Time Step\" \"mean\" \"flow-time\")\n0 4 0\n1 6 "
         "900\n",
         "", SERIES},
        {"(title \"Heat\")\n(labels \"Position\" \"Static Temperature\")\n\n((xy/key/label "
         "\"line\")\n0\t4\n1\t6\n)\n",
         "x=Position", "x,value 0,4 1,6"},
        {"% Model:  a.mph\n% Date:   Jun 2 2029, 10:00\n% Dimension: 2\n% Length unit: m\n% X    Y    c "
         "(mol/m^3) @ t=0.5\n" SQUARE_ROWS,
         "c", SQUARE},
        {"% x    y    Velocity magnitude (m/s)\n" SQUARE_ROWS, "", SQUARE},
        {"% Nodes,4\n% x,y,T (K)\n0,0,1\n1,0,2\n0,1,3\n1,1,6\n", "", SQUARE},
        {"TITLE = \"plate\"\nVARIABLES = \"X\"\n\"Y\"\n\"T\"\nZONE T=\"all\"\n STRANDID=0, SOLUTIONTIME=0\n "
         "I=2, J=2, K=1\n DT=(SINGLE SINGLE SINGLE )\n" SQUARE_ROWS,
         "", SQUARE},
        {"TITLE=\"piv\" VARIABLES=\"X [m]\",\"Y [m]\",\"U\" ZONE I=2, J=2\n0, 0, 1\n1, 0, 2\n0, 1, 3\n1, 1, "
         "6\n",
         "", SQUARE},
        {"VARIABLES = X, Y, U\nZONE T = \"a\", I = 2, J = 2\n" SQUARE_ROWS, "", SQUARE},
        {"[Name]\nPlane 1\n\n[Data]\nX [ m ], Y [ m ], Velocity u [ m s^-1 ]\n0, 0, 1\n1, 0, 2\n0, 1, 3\n1, "
         "1, 6\n",
         "Velocity u", SQUARE},
        {"\"time\" \"c\"\n\"1\" 0 4\n\"2\" 900 6\n", "", SERIES},
        {"\"\",\"time\",\"c\"\n\"1\",0,4\n\"2\",900,6\n", "", SERIES},
        {"# time,c\n0.0e+00 4.0e+00\n9.0e+02 6.0e+00 # last\n", "", SERIES},
        {"# time c\n0,4\n900,6 # last\n", "", SERIES},
        {"# Probe 0 (0 0 0)\n#   Probe  0  1\n#   Time\n0 1 4\n900 1 6\n", "3, t=1", SERIES},
        {"step,time,u(0.5 0.5),u(1 1)\n0,0,1,4\n1,900,1,6\n", "u(1 1)", SERIES},
        {"x y z\n" SQUARE_ROWS, "", SQUARE},
        {SQUARE_ROWS, "x=1, y=2", SQUARE},
        {"NCOLS 2\nNROWS 1\nXLLCORNER 10\nYLLCORNER 20\nCELLSIZE 2\nNODATA_VALUE -9999\n3\n-9999\n",
         "missing=5, between=nearest", "x,y,value 11,20,3 13,20,5 11,21,3 13,21,5 11,22,3 13,22,5"},
        {"ncols 1\nnrows 2\nxllcenter 0\nyllcenter 0\ndx 2\ndy 4\n3\n1\n", "",
         "x,y,value -1,-2,1 0,-2,1 1,-2,1 -1,0,1 0,0,1 1,0,1 -1,4,3 0,4,3 1,4,3 -1,6,3 0,6,3 1,6,3"},
    };
    assert_read(SAMPLES, COUNT(SAMPLES));
}

static void notes_and_units_are_passed_over(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"Time,Conc,Notes\ns,mg/L,\n0,4,\"cleaned,\nthen \"\"reset\"\"\"\n900,6\n", "", SERIES},
        {"\"Time\n(s)\",\"Nitrate\nas N\"\n0,4\n900,6\n", "nitrate as n", SERIES},
        {"t,c,,Mean\n0,4,,5\n900,6\n,,,by Ann\n", "", SERIES},
        {"t,c\n0,4,start, slowly\nPump changed\nt,c\n900,6\n", "", SERIES},
        {"\"Run 5\nt,c\n0,4\n900,6\n", "", SERIES},
    };
    assert_read(SAMPLES, COUNT(SAMPLES));
}

static void axes_are_told_from_values(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"Time (s),T (C)\n0,4\n900,6", "", SERIES},
        {"T,time\n4,0\n6,900", "", SERIES},
        {"t,T\n0,4\n900,6", "", SERIES},
        {"day,T\n0,4\n900,6", "", SERIES},
        {"t_s,y\n0,4\n900,6", "", SERIES},
        {"Time,x\n0,4\n900,6", "", SERIES},
        {"Temps (s),c\n0,4\n900,6", "", SERIES},
        {"T,c\n0,4\n900,6", "", SERIES},
        {"t,a,A\n0,1,4\n900,1,6", "A", SERIES},
        {"t,x,c\n0,1,4\n900,2,6", "3, t=t", SERIES},
        {"x,T\nm,K\n0,4\n1,6", "", "x,value 0,4 1,6"},
        {"x,y,T,u\n0,0,5,1\n1,0,6,2\n0,1,7,3\n1,1,8,6", "u", SQUARE},
        {"x,T,u\n0,0,1\n1,0,2\n0,1,3\n1,1,6", "", "x,t,value 0,0,1 1,0,2 0,1,3 1,1,6"},
        {"x,time\n0,4\n1,6", "", "x,value 0,4 1,6"},
        {"x,y,time,c\n0,0,1,1\n1,0,2,2\n0,1,3,3\n1,1,4,6", "c", SQUARE},
        {"t,date,lat,c\n0,2029-06-02,50,4\n900,2029-06-02,50,6", "c", SERIES},
        {"t,x=0.5,x=1\n0,1,4\n900,1,6", "x=1", SERIES},
        {"t,1,2\n0,1,4\n900,1,6", "2", SERIES},
        {"x,y,c\n0,0,1\n1,0.0000001,2\n0.00001,1,3\n0.99999,1,6", "", SQUARE},
        {"x,y,z,c\n0,0,1e-17,1\n1,0,0,2\n0,1,2e-17,3\n1,1,0,6", "",
         "x,y,z,value 0,0,0,1 1,0,0,2 0,1,0,3 1,1,0,6"},
        {"x,y,c\n0,0,1\n1e-6,0,2\n1,0,3\n0,1,4\n1e-6,1.00001,5\n1,1,6", "",
         "x,y,value 0,0,1 1e-06,0,2 1,0,3 0,1.00001,4 1e-06,1.00001,5 1,1.00001,6"},
    };
    assert_read(SAMPLES, COUNT(SAMPLES));
}

static void dates_become_seconds(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"date,c\n12/06/2029,1\n13/06/2029,2", "", "t,value 0,1 86400,2"},
        {"date,c\n06/13/29,1\n06/14/29,2", "", "t,value 0,1 86400,2"},
        {"date,c\n01/02/2029,1\n01/03/2029,2", "dates=dmy", "t,value 0,1 2419200,2"},
        {"date,c\n01/02/2029 23:30,1\n01/02/2029 23:45,2\n01/03/2029 0:00,3", "", "t,value 0,1 900,2 1800,3"},
        {"date,c\n28-Feb-00,1\n\"Wed, 1 March 2000\",2\nThu Mar 2 00:00:00 2000,3", "",
         "t,value 0,1 172800,2 259200,3"},
        {"date,c\n1900-02-28,1\n1900-03-01,2", "", "t,value 0,1 86400,2"},
        {"date,c\n20290602,1\n20290603,2", "start=2029-06-01T12:00", "t,value 43200,1 129600,2"},
        {"date,c\n2029-06-02 10:00:00.25,2\n2029-06-02 10:00:00.125,1", "", "t,value 0,1 0.125,2"},
        {"year,month,c\n2029,12,1\n2030,1,2", "", "t,value 0,1 2678400,2"},
        {"date,hour,c\n2029-06-02,23,1\n2029-06-03,1,2", "", "t,value 0,1 7200,2"},
        {"time,c\n23:50,4\n0:05,6", "", SERIES},
        {"time,c\n00:05:00,6\n00:00:00,5\n23:50:00,4", "", "t,value 0,4 600,5 900,6"},
        {"time (mm:ss),c\n05:00,4\n20:00,6", "", SERIES},
        {"time,c\n1875088800,4\n1875089700,6", "start=1875088800", SERIES},
    };
    assert_read(SAMPLES, COUNT(SAMPLES));
}

static void steps_and_missing_values_are_settled(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"t,c\n2,5\n1,4\n1,3\n1,3\n0,2", "", "t,value 0,2 1,3 1,4 2,5"},
        {"t,c,d\n0,0,0\n0,1,1\n1,1,2\n1,0,3", "c", "t,value 0,0 0,1 1,1 1,0"},
        {"x,t,c\n0,0,1\n0,1,1\n0,1,2\n1,0,3\n1,1,3\n1,1,3", "",
         "x,t,value 0,0,1 1,0,3 0,1,1 1,1,3 0,1,2 1,1,3"},
        {"t,c\n-1,\n0,4\n0,\n900,6\n901,NaN", "", SERIES},
        {"t,c\n0,4\n1,#N/A\n2,Ice\n900,6", "no_data=ice, missing=skip", SERIES},
        {"t,c\n0,4\n1,-9999.0\n2,", "no_data=-9999, missing=0.5", "t,value 0,4 1,0.5 2,0.5"},
        {"x,y,c\n0,0,0\n1,0,1\n4,0,4\n0,1,0\n4,1,8\n0,2,0\n1,2,NA\n4,2,12", "missing=skip",
         "x,y,value 0,0,0 1,0,1 4,0,4 0,1,0 1,1,2 4,1,8 0,2,0 1,2,3 4,2,12"},
        {"x,y,c\n0,0,1\n1,0,\n0,1,\n1,1,", "missing=skip", "x,y,value 0,0,1 1,0,1 0,1,1 1,1,1"},
        {"x,y,c\n0,0,1\n1,0,\n3,0,5", "missing=skip, between=nearest", "x,y,value 0,0,1 1,0,1 3,0,5"},
        {"t,c\n0,1000\n1,999\n2,1001", "", "t,value 0,1000 1,999 2,1001"},
        {"t,c\n0,0\n1,999", "no_data=none", "t,value 0,0 1,999"},
    };
    assert_read(SAMPLES, COUNT(SAMPLES));
}

static void a_doubtful_table_is_warned_of(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"t,c\n0,1\n1,-9999\n2,8000", "", "the value -9999 on line 3 is far from all others"},
        {"t,c\n0,-4\n1,999.9\n2,30", "", "add no_data=999.9"},
        {"t,c\n0,-4\n1,1e30\n2,30", "", "the value 1e+30"},
        {"T,depth\n4,0\n6,1\n5,2", "", "the column T is taken as the time"},
        {"depth,T\n0,4\n1,5", "", "the column T is taken as the time"},
        {"time,x,c\n0,0,1\n1,5,2\n2,7,3", "c", "the column 'time' is not taken as an axis"},
    };
    for (size_t i = 0; i < COUNT(SAMPLES); i++) {
        efr_error error;
        Table table;
        assert_ok(parse(SAMPLES[i].file, SAMPLES[i].choice, &table, &error), error);
        assert_contains(account.warning, SAMPLES[i].outcome);
        table_free(&table);
    }
}

static void a_bad_table_is_refused_with_its_line(void **state) {
    (void)state;
    static const Sample SAMPLES[] = {
        {"\n", "", "a.csv:1: the table is empty"},
        {"just words", "", "a.csv:1: found no rows with an axis and a value"},
        {"\nt,c\n", "", "a.csv:2: the table has no rows"},
        {"depth (m),T (C)\n0,1", "", "a.csv:1: no column is named as an axis; they are 'depth (m)', 'T (C)'"},
        {"depth,travel time,c\n0,1,2", "c", "no column is named as an axis"},
        {"0 1\n1 2", "", "they are 2 without headings; say which is which"},
        {"x,X,c\n0,1,2", "", "a.csv:1: both 'x' and 'X' could be the axis x"},
        {"date,time (h),c\n2029-06-02,1,2", "", "could be the axis t; choose one with t=COLUMN"},
        {"x,t\n0,1", "", "a.csv:1: the table has no column of values"},
        {"t,a,b\n0,1,2", "", "a.csv:1: the table has several columns of values ('a', 'b')"},
        {"t,a,b\n0,1,2", "c", "a.csv:1: no column is named 'c'"},
        {"t,a,b\n0,1,2", "4", "a.csv:1: no column is named '4'"},
        {"t,a,a\n0,1,2", "a", "a.csv:1: more than one column is named 'a'"},
        {"t,c\n0,1", "outside=keep", "outside takes hold or error, not 'keep'"},
        {"t,c\n0,1", "missing=0,5", "'5' is no option"},
        {"t,c\n0,1", "outsde=hold", "the options are x, y, z, t, outside"},
        {"t,c\n0,1", "start=2029-06-02", "the times are numbers, so start must be one too"},
        {"t,c\nzero,one\n1,2", "", "a.csv:2: 'zero' in the column 't' is not a finite number"},
        {"t,c\nO,2\n1,2", "", "a.csv:2: 'O' in the column 't'"},
        {"t,c\n0,1\n#N/A,2", "", "a.csv:3: '#N/A' in the column 't'"},
        {"t,c\n0,1\nl0,2", "", "a.csv:3: 'l0' in the column 't'"},
        {"t,c\n0,1\nt,other\n1,2", "", "a.csv:3: 't' in the column 't'"},
        {"t,c\n0,nan", "", "a.csv:2: all values are missing"},
        {"t,c\n0,1e999", "", "a.csv:2: '1e999'"},
        {"t;c\n0;1.23,4", "", "a.csv:2: '1.23,4'"},
        {"t,c\n0,1\n1,\n2,1", "", "a.csv:3: the value at t = 1 is missing; add missing=skip"},
        {"t,c\n0,1\n0,5,1", "", "a.csv:3: this row has more cells than the 2 of the header"},
        {"t,c,note\n0,1,on\n1,1,5,off", "", "several columns of values"},
        {"t,c,note\n0,1,on\n1,1,5,off", "c", "a.csv:3: this row has more cells"},
        {"t a b\n0 1 2\n1   2", "a", "a.csv:3: this row has 2 cells, but the header has 3"},
        {"t,c\n0,1\n1,\"1\n2,3", "", "a.csv:3: a quote does not close"},
        {"t,note,c\n0,\"a\nb\",1\n1,,x", "c", "a.csv:4: 'x' in the column 'c'"},
        {"t;c\n0;0,5\n1;0.5", "", "a.csv:3: '0.5' has another decimal mark than '0,5' on line 2"},
        {"t\tc\n0\t1,234", "", "a.csv:2: '1,234' is ambiguous"},
        {"t;c\n0;0,5\n1;1.234", "", "a.csv:3: '1.234' is ambiguous"},
        {"t,c\n01/02/2029,1\n01/03/2029,2", "",
         "a.csv:3: this date is ambiguous: nothing shows the order of day, month and year; add dates=dmy or "
         "dates=mdy"},
        {"t,c\n01/02/2029 8:00,1\n01/02/2029 9:00,2", "start=2029-01-01", "a.csv:2: this date is ambiguous"},
        {"t,c\n29/06/02,1\n29/06/03,2", "", "add dates=dmy or dates=ymd"},
        {"t,c\n13/06/2029,1\n06/14/2029,2", "", "a.csv:3: this date does not exist"},
        {"t,c\n2029-02-28,1\n2029-02-29,2", "", "a.csv:3: this date does not exist"},
        {"t,c\n2029-06-02T08:00Z,1\n2029-06-02T09:00,2", "",
         "a.csv:3: only one of this row and line 2 has a time zone"},
        {"Date,c\n47271.5,1\n47272,2", "", "'47271.5' in the column 'Date' may be a spreadsheet's number"},
        {"t,c\n8:00,1\n12:00,2\n9:00,3", "", "a.csv:4: the clock goes back here"},
        {"t,c\n0,1\n1,2\n0,3", "", "a.csv:4: the point t = 0 is repeated; it is first on line 2"},
        {"t,c\n0,1\n0,2\n0,3", "", "a.csv:4: the point t = 0 is repeated"},
        {"x,c\n0,1\n0,2\n1,3", "", "a.csv:3: the point x = 0 is repeated"},
        {"time,well,c\n0,A,1\n0,B,2\n1,A,3\n1,B,4", "",
         "is repeated; it is first on line 2. If another column is an axis too"},
        {"x,t,c\n0,0,1\n1,0,2\n1,0,3\n0,1,1\n1,1,2", "", "a.csv:4: the point x = 1, t = 0 is repeated"},
        {"x,y,c\n0,0,1\n1,0,1\n1,2,1", "", "a.csv:3: the grid has a gap: the point x = 0, y = 2 is missing"},
        {"T,c,Points:0,Points:1\n1,1,0,0\n2,1,.3,.8\n3,1,.5,.2\n4,1,.9,.4\n5,1,1,1", "c",
         "the points are scattered"},
        {"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3", "",
         "a.csv:6: the raster has 3 values"},
        {"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\n1", "", "a cellsize above 0"},
        {"VARIABLES = \"X\", \"U\"\nZONE I=2, F=BLOCK\n0 1\n4 6", "",
         "a.csv:2: the values are packed in blocks"},
        {"time,well,c\n0,A,1\n0,B,2\n1,A,3\n1,B,4\n2,A,5", "", "is repeated"},
        {"PK\3\4", "", "such as .xlsx"},
        {"\x93NUMPY\1", "", "numpy.savetxt"},
    };
    for (size_t i = 0; i < COUNT(SAMPLES); i++) {
        efr_error error = {0};
        Table table;
        const efr_status status = parse(SAMPLES[i].file, SAMPLES[i].choice, &table, &error);
        assert_contains(error.message, SAMPLES[i].outcome);
        assert_int_equal(status, EFR_BAD_INPUT);
        table_free(&table);
    }
}

static void short_numbers_are_rounded_as_by_strtod(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 500; i++) {
        char text[64];
        number_format(text, sizeof text, "t,c\n0,%.*f", i % 14,
                      (random_uniform(&seed) - 0.5) * pow(10, i % 9));
        Table table;
        assert_int_equal(parse(text, "", &table, NULL), EFR_OK);
        assert_close(table.values[0], number_parse(text + strlen("t,c\n0,"), NULL), 0);
        table_free(&table);
    }
}

static void arrays_may_fall_step_and_lack_values(void **state) {
    (void)state;
    TableArrays arrays = {.counts = {3, 0, 0, 2},
                          .points = {(const double[]){2, 1, 0}, NULL, NULL, (const double[]){1, 1}},
                          .values = (const double[]){1, NAN, 3, 4, 5, 6}};
    efr_error error;
    Table table;
    assert_ok(table_from_arrays("k", &arrays, span_of("missing=skip"), &table, &account, &error), error);
    assert_holds(&table, "x,t,value 0,1,3 1,1,2 2,1,1 0,1,6 1,1,5 2,1,4");
    table_free(&table);
    arrays.points[VAR_X] = (const double[]){0, 2, 1};
    assert_int_equal(table_from_arrays("k", &arrays, span_of(""), &table, &account, &error), EFR_BAD_INPUT);
    assert_contains(error.message, "k: x must be finite, and rise or fall throughout, but x[2] is 1");
    table_free(&table);
}

static efr_status parse_sample(void *context, efr_error *error) {
    Table table;
    const efr_status status = parse(context, "missing=skip", &table, error);
    table_free(&table);
    return status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    char file[] = "x,date,c\n0,2029-06-02,1\n1,2029-06-02,\n0,2029-06-03,2\n0,2029-06-03,3";
    assert_true(allocation_fail_each(parse_sample, file) > 10);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tables_read_as_people_save_them),
        cmocka_unit_test(other_numbers_settle_a_doubtful_mark),
        cmocka_unit_test(loggers_and_gauges_are_read),
        cmocka_unit_test(programs_are_read),
        cmocka_unit_test(notes_and_units_are_passed_over),
        cmocka_unit_test(axes_are_told_from_values),
        cmocka_unit_test(dates_become_seconds),
        cmocka_unit_test(steps_and_missing_values_are_settled),
        cmocka_unit_test(a_doubtful_table_is_warned_of),
        cmocka_unit_test(a_bad_table_is_refused_with_its_line),
        cmocka_unit_test(short_numbers_are_rounded_as_by_strtod),
        cmocka_unit_test(arrays_may_fall_step_and_lack_values),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
