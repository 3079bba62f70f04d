"""Writes made-up levels in the layouts in which analysers export a trace."""

DBUV_AT_0_DBM = 106.9897


def fsh(points, mode="Max Hold", offset="0", transducer="- - -"):
    rows = "".join(f"{1e6 * mhz:.3f};{dbuv:.4f}; \n" for mhz, dbuv in points).replace(".", ",")
    return (
        f"Name;Sweep;\nDate;1 / 6 / 2026;\nFrequency Offset;0;Hz\nRef Level;107,0;dBuV\n"
        f"Ref Offset;{offset};dB\nTrace Mode;{mode};\n"
        f"Primary Transducer;{transducer};\nSecondary Transducer;- - -;\n\n"
        f"Freq. [Hz];Magnitude [dBuV]; \n{rows}"
    )


def dat(points, mode="MAX HOLD", offset="0", transducer=""):
    rows = "".join(f"{1e6 * mhz:f};{dbuv:f};\n" for mhz, dbuv in points)
    return (
        f"Type;ESCI;\nMode;Receiver;\nLevel Offset;{offset};dB\nTransducer;{transducer};;;\nScan 1:\n"
        f"TRACE 1:\nTrace Mode;BLANK;\nTRACE 2:\nTrace Mode;{mode};\nx-Unit;Hz;\ny-Unit;dBµV;\n"
        f"Values;{len(points)};\n{rows}TRACE 3:\nTrace Mode;BLANK;\n"
    )


def keysight(points, mode="Maxhold", offset="0", transducer=""):
    rows = "".join(f"{1e6 * mhz:.1f},{dbuv - DBUV_AT_0_DBM:f}\n" for mhz, dbuv in points)
    return (
        f"Trace\nSwept SA\nA.20.01,N9010A\n503,01\nNumber of Points,{len(points)}\n"
        f"Ref Level Offset,{offset}\nExternal Gain,0\n"
        f"Trace Type,{mode}\nTrace Math,Off\nTrace Math Offset,3\nNormalize,Off\n"
        f"X Axis Units,Hz\nY Axis Units,{'dBuV/m' if transducer else 'dBm'}\nDATA\n{rows}"
    )


def siglent(points, mode="Max Hold", offset="0", transducer=""):
    rows = "".join(f"{1e6 * mhz:.0f},{dbuv - DBUV_AT_0_DBM:.4f}\n" for mhz, dbuv in points)
    return (
        f"Machine Module,SSA3021X\nY Axis Unit,dBm\nRef Offset,{offset},dB\nTrace Type,{mode}\n"
        f"Correction,{transducer or 'Off'}\nTrace Data\n{rows}"
    )


def rigol(points):
    rows = (f"{1e6 * mhz:20.0f},Hz,{dbuv - DBUV_AT_0_DBM:20.4f}, dBm,\n" for mhz, dbuv in points)
    return "Trace1,\nFreq,,Amp,,\n" + "".join(rows)


def vna(points):
    rows = (f"{1e6 * mhz:.15E};-2.0E+001;1.0E+001;{dbuv - 101:.15E};-4.5E+001;\n" for mhz, dbuv in points)
    return "# Version 1.00\n#\nfreq[Hz];db:Trc1_S11;ang:Trc1_S11;db:Trc2_S21;ang:Trc2_S21;\n" + "".join(rows)


def touchstone(points):
    return "# MHz S DB R 50\n" + "".join(
        f"{mhz} -20 0 {db - 101} 0 {db - 101} 0 -20 0\n" for mhz, db in points
    )
