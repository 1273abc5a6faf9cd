"""The English of work orders, apart from the names of parts.

In these lists a space separates entries, and `_` the words of one entry. Plurals need no entry.
"""

import re


def entries(text: str) -> list[str]:
    return [entry.replace("_", " ") for entry in text.split()]


def conjugated(verbs: str) -> list[str]:
    """Each verb with its regular -ed and -ing forms."""
    forms = []
    for entry in entries(verbs):
        verb, space, particle = entry.partition(" ")
        stems = [verb.removesuffix("e")]
        if re.search("[^aeiou][aeiou][bglmnprt]$", verb):
            stems.append(verb + verb[-1])
        endings = [stem + ending for stem in stems for ending in ("ed", "ing")]
        if re.search("[^aeiou]y$", verb):
            endings.append(verb[:-1] + "ied")
        forms += [form + space + particle for form in (verb, *endings)]
    return forms


ACTIONS = {
    "failure": conjugated("replace change change_out renew swap swap_out exchange install relamp")
    + entries("""
        replacement changeout change_over changeover renewal swapout installation new fit fitted
        fit_up fitup c/o c/out ch/out chg chng r&r r/r repl rpl rplc rplcd"""),
    "repair": conjugated("""
        repair fix mend rectify weld reweld patch reseal rebuild overhaul refurbish recondition
        rework rewire rewind reline regas recharge refit reinstall reattach reconnect resecure
        secure tighten retighten retorque retension adjust readjust realign align straighten reset
        restart reboot restore resolve unblock unclog unjam free_up solder modify relocate
        reroute reposition reprogram repack reseat reterminate stop_drill power_cycle re_seal re_gas
        re_weld re_fit re_install re_build re_wire re_attach re_connect re_set re_align""")
    + entries("rebuilt rewound riveted spliced adjustment modification o/haul rpr"),
    "inspection": conjugated("""
        inspect check recheck test examine investigate diagnose troubleshoot trouble_shoot audit
        survey assess verify measure sample analyse analyze calibrate recalibrate service clean
        clean_out wash wash_out flush lubricate top_up top_off refill look_at fault_find rotate""")
    + entries("""
        inspection insp chk examination investigation diagnosis assessment measurement analysis
        calibration lubricated greased greasing topup ndt nff no_fault_found no_defect_found
        no_problem_found no_issue_found no_trouble_found could_not_duplicate unable_to_duplicate
        ck recal meggered"""),
}
# With one of these, a replacement is preventive.
PLANNED = entries("""
    scheduled planned preventive preventative routine periodic precautionary proactive proactively
    preventively pm annual yearly quarterly monthly weekly as_a_precaution time_expired""")

# What is wrong.
SYMPTOMS = conjugated("""
    leak weep seep drip crack fail damage seize jam overheat trip stall slip creep drift
    vibrate rattle squeal knock chatter flicker surge hunt rub chafe corrode rust erode rupture
    snap shear fracture puncture collapse melt burn short malfunction clog contaminate misalign
    overload work operate function start stop respond communicate move turn open close hold
    engage release drop smell spill dent fray strip perish expire disconnect bypass bind flash
    degrade overflow cut_out run_out play_up""")
SYMPTOMS += entries("""
    fault faulty faulted faulting failure error issue problem trouble defect defective broken
    broke break breaking breakdown blown blew blow blowing burst bent worn wear torn split
    stuck sticking sticky loose lost losing loosing loss missing dead flat noisy noise
    vibration leakage leaky corrosion erosion hole holed blocked blockage plugged pitted scored
    burnt frozen unserviceable u/s us inoperative inoperable inop offline off_line outage down
    out_of_service intermittent erratic abnormal excessive bad poor weak slow stiff tight low
    high hot warm cold dry wet dirty empty full incorrect wrong false unstable shutdown
    shut_down shutting_down shutting overtemp overspeed overvoltage undervoltage overcurrent
    alarming beyond_repair reading code heat play slop smoke smoking running charging coming
    going making showing falling fell fallen""")
# A symptom in "oil pressure low", but part of a name in "oil pressure switch".
QUANTITIES = entries("""
    pressure temperature level flow voltage current speed power load alarm alert warning
    contamination high_pressure low_pressure high_voltage low_voltage high_speed low_speed""")
NEGATIONS = entries("not no never wont cant cannot doesnt dont didnt isnt wasnt unable without")

PREPOSITIONS = entries("""
    on in at to from for of off near under underneath beneath below above over behind beside
    between inside outside around through into onto by with within along across against after
    before during due_to because caused_by next_to out_of when while @""")
CONJUNCTIONS = entries("and & + / plus as_well_as and/or")

# Words that say nothing about the part, the action or the place.
FILLERS = entries("""
    a an the this that these those it its is are was were be been being has have had will would
    shall should can could may might must do does did done or but if as so than then also too
    very all both any some each every other another more most only just still again now yet
    already always sometimes please pls urgent urgently asap possible possibly suspect
    suspected various several multiple numerous misc miscellaneous general minor major massive
    big large small little long extra additional spare old used good ok okay fine normal
    properly correctly fully badly constantly completely temporary temporarily one two three
    four five six seven eight nine ten first second third x qty pc pcs ea mm cm kg hr hrs hour
    day week month year today yesterday tomorrow night shift morning daily time date text see
    note ref per tbc tba etc up out back away there here we i he she they you our their his her
    which what who where why how unit assembly assy system component part item equipment
    machine asset plant site area side hand end set kit type number job task order work_order
    request report reported complaint warranty labour labor cost quote hire contractor vendor
    supplier technician tech techs fitter electrician mechanic boilermaker operator driver
    engineer crew team customer maintenance maint corrective accident accidental incident
    condition action required needed main primary secondary centre center middle complete
    upgrade mechanical auto automatic manual unknown yes none entire whole related specific
    operation unscheduled unplanned found made got went came took taken sent keep kept get
    getting gone come go make take put run ran give given show shown said seen order_new
    left_on left_off left_in left_running was_left enough about since until once twice same
    such self""")
FILLERS += conjugated("""
    need require want carry_out perform conduct complete remove supply provide prepare assist
    help attend arrange organise order find locate identify confirm observe notice report call
    dispatch arrive return wait await cause use try continue appear seem add fill fabricate
    follow_up update create cancel clear""")

# Each side has its axis, and a position names at most one side on each.
SIDES = (
    {"front": "front frt fwd forward", "rear": "rear aft"},
    {
        "left": "left lh lhs l/h l/hs l/h/s l.h l_h left_hand lefthand l/hand",
        "right": "right rh rhs r/h r/hs r/h/s r.h r_h right_hand righthand r/hand",
    },
    {"upper": "upper top", "lower": "lower bottom"},
    {"inner": "inner inboard", "outer": "outer outboard"},
)
CORNERS = {
    "front left": "lhf lf l/f l/h/f l/hf flh",
    "front right": "rhf r/f r/h/f r/hf frh",
    "rear left": "lhr lr l/h/r l/hr rlh",
    "rear right": "rhr rr r/h/r r/hr rrh",
}
# Before a number, these make it a position. So does "no".
NUMBER_MARKS = entries("# number num nr nbr pos posn position")

ABBREVIATIONS = dict(
    pair.split("=")
    for pair in """
    accum=accumulator alt=alternator aux=auxiliary batt=battery bkt=bucket brg=bearing brk=brake
    brkr=breaker brkt=bracket cabin=cab comp=compressor cond=condenser conv=conveyor cplg=coupling
    ctrl=control cyl=cylinder diff=differential elec=electrical elect=electrical eng=engine
    evap=evaporator exh=exhaust filt=filter fltr=filter gbox=gearbox gbx=gearbox gen=generator
    gskt=gasket hse=hose hsg=housing htr=heater hyd=hydraulic hydr=hydraulic inj=injector
    inv=inverter lub=lube mtr=motor pmp=pump pp=pump press=pressure rad=radiator reg=regulator
    sol=solenoid susp=suspension sw=switch sys=system temp=temperature trans=transmission
    turbocharger=turbo vlv=valve whl=wheel xfmr=transformer xmsn=transmission xmtr=transmitter
    adapter=adaptor disk=disc gage=gauge tire=tyre comm=communication comms=communication
    """.split()  # noqa: SIM905
)
IRREGULAR_PLURALS = {
    "teeth": "tooth",
    "feet": "foot",
    "knives": "knife",
    "leaves": "leaf",
    "shelves": "shelf",
    "halves": "half",
    "mice": "mouse",
    "axes": "axis",
    "antennae": "antenna",
    "lens": "lens",
    "lenses": "lens",
    "buses": "bus",
    "gases": "gas",
    "series": "series",
    "bellows": "bellows",
}
