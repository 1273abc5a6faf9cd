"""English names for the parts of machines, across industries.

They place nothing: only a project's own words do. They show which word of a text is its part, so
that "engine mount" is not taken for an engine, and which words are no typing slips.
"""

from partlife.pipeline.records.texts.english import entries

# Large things, which a text more often names to say where the part is.
ASSEMBLIES = entries("""
    engine transmission boom stick bucket cab chassis body tray mast deck undercarriage trailer
    conveyor crusher mill boiler furnace kiln chiller turbine nacelle tower bogie hull wing
    fuselage crane hoist elevator robot""")

# What flows through a machine, and systems named by an adjective. "Oil leak at hose" is a hose.
SYSTEMS = entries("""
    oil coolant fuel grease lube lubrication water air gas steam refrigerant fluid hydraulic
    pneumatic electrical communication network software firmware""")

PARTS = entries("""
    absorber accumulator actuator adaptor aerial aftercooler agitator airbag alternator
    amplifier analyser anchor anode antenna arm armature arrester auger axle baffle bag ballast
    bar barrel basket battery beacon beam bearing bellows belt bin blade block blower board bolt
    bonnet boot booster box bracket brake breaker breather brush buffer bulb bumper burner bus
    busbar bush bushing button buzzer cabinet cable caliper cam camera camshaft canopy cap
    capacitor card carriage cartridge casing caster cell centrifuge chain chamber charger chuck
    chute circuit clamp clevis clip clutch coil collar column combiner compensator compressor
    computer condenser conduit connector console contactor control controller converter cooler
    cord core counterweight coupler coupling cover cpu crankshaft cushion cutter cyclone
    cylinder damper dash dashboard detector diaphragm differential diffuser diode dipstick disc
    display distributor door drain drill drive driveline driveshaft drum dryer duct economiser
    ejector elbow electrode element enclosure encoder evaporator exchanger exciter exhaust
    extinguisher fan fastener feeder fence fender filler filter fitting flange flap floor
    flywheel fork frame fuse gasket gate gauge gear gearbox gearmotor generator gland glass
    governor gpu grate grating grille gripper guard guide hammer handle handrail harness hatch
    head header headlamp headlight heater hinge holder hood hook hopper horn hose housing hub
    humidifier idler igniter ignition impeller indicator injector insert insulation insulator
    intake intercooler inverter isolator jack joint joystick keeper key keyboard keypad knife
    knob label ladder lamp latch leg lens lever lid light lighting line liner lining link
    linkage lip lock louvre lug magnet manifold mat membrane memory meter mirror mixer modem
    module monitor motherboard motor mount mounting mudguard muffler nipple nozzle nut outrigger
    packing pad panel pedal pin pinion pipe pipework piping piston pivot plate platform plc plug
    plunger pole port printer probe processor propeller pulley pump pto rack radiator radio rail
    railing ram ramp reactor receiver recloser rectifier reducer reel regulator relay reservoir
    resistor retainer rim ring rivet rod roll roller roof rope rotor router scanner scraper
    screen screw scrubber seal seat sender sensor separator server shackle shaft sheave shield
    shim shock shoe shroud sign silencer siren skirt sleeve socket solenoid speaker spindle
    spool spring sprocket stair stairway starter stator steering step strainer strap string
    strip strut stud sump suspension switch switchboard switchgear swivel table tachometer tank
    tensioner terminal thermocouple thermostat throttle timer tip tooth track tracker transducer
    transformer transmitter trap tread trolley trunnion tube tubing turbo tyre valve vane vent
    vessel vfd walkway washer wheel winch winding window windscreen windshield wiper wire wiring
    yoke air_conditioner o_ring final_drive cutting_edge fire_suppression power_supply
    circuit_breaker heat_exchanger seat_belt sight_glass steering_wheel shock_absorber
    spark_plug hard_drive starter_motor check_valve service_brake inspection_cover air_cleaner
    wear_plate wear_strip""")

# Other ways to write a part. A project's word for a part finds all of them.
SPELLINGS = {
    "air conditioner": "a/c ac aircon air_con air/con air_conditioning airconditioner "
    "airconditioning aircond air_cond air_condition",
    "bearing": "de_bearing",
    "light": "check_engine_light",
    "o ring": "oring o/ring",
    "handrail": "hand_rail h/rail",
    "gearbox": "gear_box g/box",
    "driveshaft": "drive_shaft",
    "windscreen": "wind_screen",
    "headlight": "head_light",
    "joystick": "joy_stick",
    "seat belt": "seatbelt",
    "turbo": "turbo_charger",
    "power supply": "psu",
    "radio": "two_way 2_way twoway",
    "fire suppression": "fire_system fire_suppressant",
}

# In "grease bearing" the first word is a verb, unlike in "grease pump".
LUBRICATED = entries("bearing chain coupling hinge joint pin bush")
# A job that names its part, the battery, without saying so.
JUMP_STARTS = "jump_start jump_started jump_starting jumpstart"

# Too general to be a component: `init` proposes them only with the word before, as "junction box".
VAGUE = entries("""
    arm bar block board box cap cell circuit core drive element head housing module plate ring
    strip""")

# `init` proposes each line as one component: first the synonyms, then parts of one family.
SYNONYMS = [
    entries(names)
    for names in """
    tooth tip
    battery jump_start
    light lamp bulb headlight headlamp lighting beacon
    pipe tube pipework piping tubing
    window windscreen windshield glass
    filter air_cleaner
    handrail railing
    sensor sender transducer probe
    cylinder ram
    bush bushing
    coupling coupler
    tank reservoir
    starter starter_motor
    antenna aerial
    muffler silencer
    horn siren
    breaker circuit_breaker
    heat_exchanger exchanger
    shock_absorber shock
    wear_plate wear_strip
    lubrication grease lube
    """.strip().splitlines()
]
FAMILIES = [
    entries(names)
    for names in """
    bolt nut stud screw fastener
    seal o_ring gasket
    wiring wire harness cable
    ladder stair stairway step
    guard cover shield
    mount mounting bracket
    """.strip().splitlines()
]
TITLES = {
    "battery": "battery",
    "lubrication": "lubrication system",
    "hydraulic": "hydraulic system",
    "pneumatic": "pneumatic system",
    "electrical": "electrical system",
    "fuel": "fuel system",
    "air": "air system",
    "water": "water system",
}
