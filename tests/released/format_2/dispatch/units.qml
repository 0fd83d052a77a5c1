<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="volunteers_per_km2" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="0.0" upper="0.999999999999" label="under 1 volunteers per km²" render="true" symbol="0" />
      <range lower="0.999999999999" upper="1.1999999999988" label="1 to 1.2 volunteers per km²" render="true" symbol="1" />
      <range lower="1.1999999999988" upper="1.4999999999985" label="1.2 to 1.5 volunteers per km²" render="true" symbol="2" />
      <range lower="1.4999999999985" upper="1.6347855217880822" label="1.5 or more volunteers per km²" render="true" symbol="3" />
    </ranges>
    <symbols>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="0">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="246,250,234,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="172,222,199,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="2">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="87,174,199,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="3">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="47,111,183,255" type="QString" />
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>2</layerGeometryType>
</qgis>
