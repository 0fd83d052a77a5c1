<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="volunteers_per_km2" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="0.0" upper="1.999999999998" label="under 2 volunteers per km²" render="true" symbol="0" />
      <range lower="1.999999999998" upper="3.999999999996" label="2 to 4 volunteers per km²" render="true" symbol="1" />
      <range lower="3.999999999996" upper="4.999999999995" label="4 to 5 volunteers per km²" render="true" symbol="2" />
      <range lower="4.999999999995" upper="5.999999999994" label="5 to 6 volunteers per km²" render="true" symbol="3" />
      <range lower="5.999999999994" upper="7.999999999992" label="6 to 8 volunteers per km²" render="true" symbol="4" />
      <range lower="7.999999999992" upper="8.008" label="8 or more volunteers per km²" render="true" symbol="5" />
    </ranges>
    <symbols>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="0">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" value="246,250,234,255" type="QString" />
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" value="206,236,207,255" type="QString" />
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="2">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" value="153,215,199,255" type="QString" />
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="3">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" value="102,185,199,255" type="QString" />
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="4">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" value="65,149,197,255" type="QString" />
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="5">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" value="47,111,183,255" type="QString" />
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>2</layerGeometryType>
</qgis>
