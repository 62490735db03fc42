"""The words of headers: for each column, a pattern of its names in lower case and without punctuation."""

T, P = "(?:t|temp|temperature)", "(?:p|pres|press|pressure)"
SUCTION, DISCHARGE = "(?:suc|suct|suction|su)", "(?:dis|disch|discharge|ex)"
EVAPORATING = "(?:ev|eva|evp|evap|evaporating|evaporation|evaporator)"
CONDENSING = "(?:cd|con|cond|condensing|condensation|condenser)"
DEW = "dew(?:point|pt)?|sat(?:urated|uration)?"
GAUGE = r"(?i)(?<![a-z])(?:gauge|gage|rel(?:ative?)?)(?![a-z])|[uü]e?berdruck|表压|表壓"  # in a whole header
# What belongs to the test stand, and what is a ratio. Neither is ever the compressor's power or flow.
OF_THE_STAND = (
    r"(?i)water|wasser|brine|glycol|(?<!heat )(?<!heat)pump|heater|heizung|blower|l.{1,2}fter|baro|"
    r"(?<![a-z])(?:oil|öl|air|fan|amb|htr|aux|(?:heat|hzg|pmp)[-_ ]?\d)"
)
RATIO = r"(?i)ef+ic|wirkungsgrad|rendement|factor|(?<![a-z])(?:eff?|eta|cop|eer|ratio)(?![a-z])|η|效率|能效"
GLIDE_POINTS = {0.5: "mid(?:dle)?(?:point|pt|glide)?", 1.0: "bub(?:ble)?(?:point|pt)?"}
_INJECTION = "(?:vapou?r)?(?:inj|injection|injected|eco|economi[sz]er)"
_FLOW = "(?:massflow(?:rate)?|mdot|mflow|mfr)"
_GAS_COOLER_OUTLET = "(?:gascool(?:er|ing)|gc)(?:outlet|out|exit|o)"
_LIQUID = f"(?:liq(?:uid)?(?:line)?|{_GAS_COOLER_OUTLET}|{CONDENSING}(?:outlet|out|exit))"
_INLET, _OUTLET = f"(?:comp(?:ressor)?(?:in|inlet|{SUCTION}))", f"(?:comp(?:ressor)?(?:out|outlet|{DISCHARGE}))"
_UMLAUT = ".{0,2}"  # as a letter, as two, or garbled by an old code page
_GERMAN_T = "temp(?:eratur)?"


def _either(first: str, second: str) -> str:
    return f"{first}{second}|{second}{first}"


NAMES = {
    "refrigerant": "refrigerant|fluid|workingfluid|kaltemittel",
    "specimen": "specimen(?:id|no)?|serial(?:no|number)?",
    "t_evap_C": f"evaporatingsst|sst|t[eo0]|{_either(T, EVAPORATING)}|verdampfungstemperatur",
    "t_cond_C": f"condensingsdt|sdt|sct|tc|{_either(T, CONDENSING)}|verflussigungstemperatur",
    "p_suc_kPa": _either(P, f"(?:{SUCTION}|{EVAPORATING}|low)") + "|saugdruck",
    "p_dis_kPa": _either(P, f"(?:{DISCHARGE}|{CONDENSING}|high)") + "|php|hochdruck",
    "t_suc_C": _either(T, f"(?:{SUCTION}(?:gas)?|returngas)") + "|rgt|sauggastemperatur",
    "superheat_K": f"(?:{SUCTION}(?:gas)?)?super(?:heat|heating)|(?:dt|t)?sh|ssh|dtsup|(?:sauggas)?uberhitzung",
    "subcooling_K": "(?:liquid|liq)?subcool(?:ing)?|liqsubc|(?:dt|t)?sc|dtsub|unterkuhlung",
    "speed_rpm": "(?:shaft|rotational|rotation|motor)?speed|drehzahl",
    "t_amb_C": _either(T, "(?:amb|ambient)"),
    "t_dis_C": _either(T, f"{DISCHARGE}(?:gas|line)?") + "|dlt",
    "mass_flow_kg_s": f"(?:refrigerant|ref)?{_FLOW}(?:r|ref|{SUCTION})?|massenstrom",
    "power_W": "(?:input|electric|electrical|elec)?(?:power|pwr)(?:input|consumption)?|wdot|pel|wel|leistungsaufnahme",
    "current_A": "(?:motor|input)?current|stromaufnahme",
    "capacity_W": f"(?:cooling|refrigerating|refrigeration|{EVAPORATING})?capacity|"
    f"q(?:dot)?(?:{EVAPORATING}|[eo0])|kalteleistung",
}
# These are less sure. They yield to one of NAMES, and a table in which they are unreadable opens without them.
FURTHER_NAMES = {
    "refrigerant": f"k{_UMLAUT}ltemittel",
    "t_evap_C": f"verdampf(?:ungs|er)?{_GERMAN_T}",
    "t_cond_C": f"(?:verfl{_UMLAUT}ssig(?:ungs|er)?|kondensations){_GERMAN_T}",
    "p_suc_kPa": _either(P, _INLET) + "|(?:nieder|verdampfungs|ansaug)druck",
    "p_dis_kPa": _either(P, _OUTLET) + f"|(?:verfl{_UMLAUT}ssigungs|kondensations|(?:verdichtungs)?end)druck",
    "t_suc_C": _either(T, _INLET) + f"|(?:an)?saug(?:gas)?{_GERMAN_T}",
    "superheat_K": f"(?:sauggas)?{_UMLAUT}berhitzung",
    "subcooling_K": f"unterk{_UMLAUT}hlung",
    "speed_rpm": "(?:verdichter)?drehzahl",
    "t_amb_C": f"umgebungs{_GERMAN_T}",
    "t_dis_C": _either(T, _OUTLET) + f"|(?:druckgas|hei.{{0,2}}gas|verdichtungsend){_GERMAN_T}",
    "mass_flow_kg_s": f"{SUCTION}(?:{_FLOW}|mf|flow(?:rate)?)|m(?:f|{SUCTION}|ref)|{_FLOW}wf|"
    f"refrig(?:erant)?flow(?:rate)?|k{_UMLAUT}ltemittelmassenstrom",
    "power_W": "(?:wdot|power)(?:shaft|el|elec|in|cp)|(?:shaft|motor)power|pelec|"
    "(?:el|elektr|elektrische|antriebs|wirk)leistung",
    "current_A": "current(?:consumption|draw|input)|(?:betriebs)?strom",
    "capacity_W": f"cooling|k{_UMLAUT}lteleistung",
    "heating_capacity_W": f"(?:heating|{CONDENSING})(?:capacity|output)|heatrejection|heating|"
    f"q(?:dot)?(?:h|heat|heating|{CONDENSING})|heizleistung|verfl{_UMLAUT}ssigerleistung",
    "t_liquid_C": f"{_either(T, _LIQUID)}|tgc|fl{_UMLAUT}ssigkeits{_GERMAN_T}|"
    f"gask{_UMLAUT}hleraustritt(?:s{_GERMAN_T})?",
    "useful_superheat_K": f"usefulsuperheat|nutzbare{_UMLAUT}berhitzung",
    "useful_superheat_pct": "usefulshare",
    "p_inj_kPa": _either(P, _INJECTION),
    "t_inj_C": _either(T, _INJECTION),
    "injection_superheat_K": _either("(?:superheat|sh)", _INJECTION),
    "injection_quality": _either("(?:quality|x)", _INJECTION),
    "injection_flow_kg_s": _either(f"(?:{_FLOW}|flow(?:rate)?|m)", _INJECTION),
}
DEW_NAMES = {
    "t_evap_C": _either(f"{T}?", f"(?:{SUCTION}|{EVAPORATING}|s|e)"),
    "t_cond_C": _either(f"{T}?", f"(?:{DISCHARGE}|{CONDENSING}|d|c)"),
}
# These mean too little alone, and count only with a unit that fits.
SHORT_NAMES = {
    "t_evap_C": f"{EVAPORATING}|verdampfung",
    "t_cond_C": f"{CONDENSING}|verfl{_UMLAUT}ssigung",
    "p_suc_kPa": "p[seo0]",
    "p_dis_kPa": "p[dc]",
    "t_amb_C": "ambient",
    "t_suc_C": "returngas",
    "t_liquid_C": _LIQUID,
    "speed_rpm": "n|f|freq|frequency|frequenz",
    "mass_flow_kg_s": "m|mr|flow(?:rate)?",
    "power_W": "p|w|pe|pin|input|leistung",
    "current_A": "i",
    "capacity_W": "q|qdot|cap",
}
# Chinese headers, simplified and traditional, are put into English word by word. Longer words come first.
CHINESE = {
    "制冷剂|製冷劑|冷媒|工质|工質": "refrigerant",
    "制冷量|製冷量|冷量|冷冻能力|冷凍能力": "cooling capacity",
    "制热量|製熱量": "heating capacity",
    "压缩机|壓縮機": "compressor",
    "电机|電機|马达|馬達": "motor",
    "气冷器出口|氣冷器出口|气体冷却器出口": "gas cooler outlet",
    "液体|液體|阀前|閥前": "liquid",
    "蒸发|蒸發": "evaporating",
    "冷凝": "condensing",
    "吸气|吸氣|回气|回氣|吸入": "suction",
    "排气|排氣|吐出": "discharge",
    "补气|補氣|喷射|噴射": "injection",
    "环境|環境": "ambient",
    "温度|溫度": "temperature",
    "压力|壓力": "pressure",
    "过热度|過熱度": "superheat",
    "过冷度|過冷度": "subcooling",
    "质量流量|質量流量|流量": "mass flow",
    "输入功率|輸入功率|消耗功率|电功率|電功率|功率": "power",
    "电流|電流": "current",
    "转速|轉速": "speed",
    "频率|頻率": "frequency",
}
